package schema

import (
	"fmt"
	"reflect"

	"github.com/dms-ld/dms-ld/internal/syntax/jsontext"
	"github.com/dms-ld/dms-ld/internal/syntax/jsontree"
)

// AppendJSON appends r to dst as compact JSON, with keys in a fixed order and
// nothing empty. Of a record from [Parse] this is the canonical form: records
// that say the same have the same bytes.
func (r *Record) AppendJSON(dst []byte) []byte {
	return appendItem(dst, root, reflect.ValueOf(r).Elem())
}

func appendItem(dst []byte, f *Field, v reflect.Value) []byte {
	switch f.Kind {
	case Text, Date:
		return jsontext.AppendString(dst, v.String())
	case Integer, Decimal:
		return append(dst, v.String()...)
	}
	dst = append(dst, '{')
	start := len(dst)
	for i := range f.Fields {
		child, value := &f.Fields[i], v.Field(i)
		if isEmpty(value) {
			continue
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		dst = append(append(append(dst, '"'), child.Name...), '"', ':')
		if !child.List {
			dst = appendItem(dst, child, value)
			continue
		}
		separator := byte('[')
		for n := range value.Len() {
			dst, separator = appendItem(append(dst, separator), child, value.Index(n)), ','
		}
		dst = append(dst, ']')
	}
	return append(dst, '}')
}

func isEmpty(v reflect.Value) bool {
	if v.Kind() != reflect.Struct {
		return v.Len() == 0
	}
	for i := range v.NumField() {
		if !isEmpty(v.Field(i)) {
			return false
		}
	}
	return true
}

// Decode reads what [Record.AppendJSON] wrote. Unlike [Parse], it neither
// validates nor normalises the values.
func Decode(data []byte) (*Record, error) {
	parser := parsers.Get().(*jsontree.Parser)
	defer release(parser, data)
	doc, err := parser.Parse(string(data))
	r := new(Record)
	if err == nil {
		err = decode(root, &doc, reflect.ValueOf(r).Elem())
	}
	if err != nil {
		return nil, fmt.Errorf("decoding a record: %w", err)
	}
	return r, nil
}

func decode(f *Field, v *jsontree.Value, dst reflect.Value) error {
	switch kind := dst.Kind(); {
	case kind == reflect.String && (v.Kind == jsontree.String || v.Kind == jsontree.Number):
		dst.SetString(v.Text)
	case kind == reflect.Slice && v.Kind == jsontree.Array:
		dst.SetZero()
		dst.Grow(len(v.Items))
		dst.SetLen(len(v.Items))
		for n := range v.Items {
			if err := decode(f, &v.Items[n], dst.Index(n)); err != nil {
				return err
			}
		}
	case kind == reflect.Struct && v.Kind == jsontree.Object:
		i := -1
		for n := range v.Items {
			if i = f.index(v.Items[n].Key, i+1); i < 0 {
				return fmt.Errorf("unknown field %q", v.Items[n].Key)
			}
			if err := decode(&f.Fields[i], &v.Items[n], dst.Field(i)); err != nil {
				return err
			}
		}
	default:
		return fmt.Errorf("field %q cannot be %s", f.Path, show(v))
	}
	return nil
}
