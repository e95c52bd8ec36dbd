// Package jsontree parses JSON into a tree that keeps what encoding/json drops:
// the order of keys, repeated keys, the text of numbers, faults of encoding, and
// all that came before a syntax error.
package jsontree

import "github.com/dms-ld/dms-ld/internal/syntax/jsontext"

// Kind is a JSON type.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

// Value is a JSON value.
type Value struct {
	Kind Kind
	// Garbled marks a string that held invalid UTF-8 or a lone surrogate, which
	// Text has as U+FFFD. A garbled key marks its value.
	Garbled bool
	// Plain marks a string that was written in printable ASCII, with no escape.
	Plain bool
	Key   string  // of a member of an object
	Text  string  // a string's value, or any other scalar as it was written
	Items []Value // the members of an array or an object
}

// Get returns the first member with a key, or nil. v may be nil.
func (v *Value) Get(key string) *Value {
	if v != nil && v.Kind == Object {
		for i := range v.Items {
			if v.Items[i].Key == key {
				return &v.Items[i]
			}
		}
	}
	return nil
}

// Append appends v to dst as compact JSON.
func (v *Value) Append(dst []byte) []byte {
	switch v.Kind {
	case Null:
		return append(dst, "null"...)
	case Bool, Number:
		return append(dst, v.Text...)
	case String:
		return jsontext.AppendString(dst, v.Text)
	}
	brackets := "[]"
	if v.Kind == Object {
		brackets = "{}"
	}
	dst = append(dst, brackets[0])
	for i := range v.Items {
		if i > 0 {
			dst = append(dst, ',')
		}
		if v.Kind == Object {
			dst = append(jsontext.AppendString(dst, v.Items[i].Key), ':')
		}
		dst = v.Items[i].Append(dst)
	}
	return append(dst, brackets[1])
}
