package jsonld

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/jsontext"
	"github.com/dms-ld/dms-ld/internal/syntax/textio"
)

// object is a JSON object, as json-gold takes and gives it.
type object = map[string]any

// decoder builds the values that json-gold takes. Numbers keep their digits.
type decoder struct {
	json *jsontext.Scanner

	// About the last value.
	start  textio.Position
	marks  []mark
	hollow int // how many of its objects say nothing
}

// mark is the place of a key or a string.
type mark struct {
	text     string
	position textio.Position
}

func (d *decoder) decode(isContext bool) any {
	d.json.Peek()
	d.start, d.marks, d.hollow = d.json.Position(), d.marks[:0], 0
	return d.value(isContext)
}

// locate returns where text first stands in the last value, or else its start.
func (d *decoder) locate(text string) textio.Position {
	for _, m := range d.marks {
		if strings.EqualFold(m.text, text) {
			return m.position
		}
	}
	return d.start
}

func (d *decoder) value(inContext bool) any {
	first, position := d.json.Peek(), d.json.Position()
	if limit := d.json.MaxToken(); position.Offset-d.start.Offset > int64(limit) {
		d.json.Fail(d.start.Errorf("this node is over the limit on token size, %d bytes", limit))
	}
	switch first {
	case '{':
		return d.object(inContext)
	case '[':
		array := []any{}
		for d.json.Open('['); d.json.NextElement(); {
			array = append(array, d.value(inContext))
		}
		return array
	case '"':
		text := d.json.Text()
		d.marks = append(d.marks, mark{text, position})
		return text
	}
	switch word := d.json.Word(); word {
	case "null":
		return nil
	case "true", "false":
		return word == "true"
	default:
		return json.Number(word)
	}
}

func (d *decoder) object(inContext bool) object {
	members, hollow := object{}, !inContext
	for d.json.Open('{'); d.json.NextMember(); {
		position, key := d.json.Position(), d.json.Key()
		if _, repeated := members[key]; repeated {
			d.json.Fail(position.Errorf("the key %.80q is given twice", key))
		}
		if !inContext {
			d.marks = append(d.marks, mark{key, position})
		}
		value := d.value(inContext || key == "@context")
		if inContext {
			if isMisread(value) {
				d.json.Fail(position.Errorf("the scoped context of %.80q is not supported with @nest, or as null with @container", key))
			}
			value = contextEntry(key, value)
		}
		members[key] = value
		hollow = hollow && (value == nil || key == "@context" || key == "@index")
	}
	if hollow {
		d.hollow++
	}
	return members
}

// isMisread reports whether json-gold would give wrong quads for a term's definition.
func isMisread(value any) bool {
	definition, _ := value.(object)
	scoped, ok := definition["@context"]
	resets := scoped == nil || slices.Contains(each(scoped), nil)
	return ok && (definition["@id"] == "@nest" || resets && definition["@container"] != nil)
}

// contextEntry adapts an entry of a context to json-gold.
func contextEntry(key string, value any) any {
	if number, ok := value.(json.Number); ok && key == "@version" {
		version, _ := number.Float64() // json-gold refuses all but 1.1
		return version
	}
	definition, _ := value.(object)
	if id, hasID := definition["@id"]; !strings.HasPrefix(key, "@") && (value == nil || hasID && id == nil) {
		return object{"@id": ignored, "@type": "@json"}
	}
	return value
}
