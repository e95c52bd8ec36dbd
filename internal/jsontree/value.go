// Package jsontree parses JSON into a tree that keeps what encoding/json drops:
// the order of keys, repeated keys, the text of numbers, faults of encoding, and
// all that came before a syntax error.
package jsontree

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
		return AppendString(dst, v.Text)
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
			dst = append(AppendString(dst, v.Items[i].Key), ':')
		}
		dst = v.Items[i].Append(dst)
	}
	return append(dst, brackets[1])
}

// AppendString appends s to dst as a JSON string, escaping only what JSON demands.
func AppendString(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst = append(dst, s[start:i]...)
		start = i + 1
		switch c {
		case '"', '\\':
			dst = append(dst, '\\', c)
		case '\n':
			dst = append(dst, `\n`...)
		case '\r':
			dst = append(dst, `\r`...)
		case '\t':
			dst = append(dst, `\t`...)
		default:
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		}
	}
	return append(append(dst, s[start:]...), '"')
}
