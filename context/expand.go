package ldcontext

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/piprate/json-gold/ld"

	"github.com/dms-ld/dms-ld/internal/syntax/jsontree"
	"github.com/dms-ld/dms-ld/vocab"
)

// unmapped is the namespace given to keys that the document's context lacks.
// Expansion would otherwise drop them without a word.
const unmapped = "urn:x-unmapped:"

// expandBatch is how many top-level nodes are expanded at once. It bounds the
// memory that the expanded form takes.
const expandBatch = 256

// expand returns the nodes of a JSON-LD document. If it has met a fault that
// matters only where the nodes are records, it returns that as loss.
func expand(doc *jsontree.Value) (g *nodeMap, loss, err error) {
	defer func() {
		if p := recover(); p != nil { // json-gold panics at some ill-typed keywords
			err = fmt.Errorf("not valid JSON-LD: a keyword has the wrong type of value (%v)", p)
		}
	}()
	items, context := []jsontree.Value{*doc}, (*jsontree.Value)(nil)
	if graph := doc.Get("@graph"); graph != nil && graph.Kind == jsontree.Array && len(doc.Items) == 2 && doc.Get("@context") != nil {
		items, context = graph.Items, doc.Get("@context")
	} else if doc.Kind == jsontree.Array {
		items = doc.Items
	}

	options := ld.NewJsonLdOptions("")
	options.DocumentLoader = loader{}
	// A record that forgets to declare dms: must not pass for plain RDF.
	options.ExpandContext = map[string]any{"@vocab": unmapped, "dms": vocab.DMS}
	options.SafeMode = true
	var c converter
	g = &nodeMap{byID: map[string]*node{}}
	for batch := range slices.Chunk(items, expandBatch) {
		input := map[string]any{"@graph": c.convert(&jsontree.Value{Kind: jsontree.Array, Items: batch}, false)}
		if context != nil {
			input["@context"] = c.convert(context, true)
		}
		expanded, err := ld.NewJsonLdProcessor().Expand(input, options)
		if fault := new(ld.JsonLdError); errors.As(err, &fault) && fault.Code == ld.InvalidProperty {
			c.lose("the @context leaves a key without a meaning, so its value would be lost")
			options.SafeMode = false
			expanded, err = ld.NewJsonLdProcessor().Expand(input, options)
		}
		if url := unknownContext(""); errors.As(err, &url) {
			return nil, nil, url
		} else if err != nil {
			return nil, nil, fmt.Errorf("not valid JSON-LD: %w", err)
		}
		g.values(expanded)
	}
	return g, c.loss, nil
}

// converter turns a tree into the form that json-gold takes.
type converter struct{ loss error }

func (c *converter) lose(message string) {
	if c.loss == nil {
		c.loss = errors.New(message)
	}
}

func (c *converter) convert(v *jsontree.Value, inContext bool) any {
	if v.Garbled {
		c.lose("a string holds bytes that are not UTF-8, or half of a surrogate pair: save the file as UTF-8")
	}
	switch v.Kind {
	case jsontree.String:
		return v.Text
	case jsontree.Bool:
		return v.Text == "true"
	case jsontree.Number:
		if inContext {
			version, _ := strconv.ParseFloat(v.Text, 64)
			return version
		}
		return json.Number(v.Text)
	case jsontree.Array:
		list := make([]any, len(v.Items))
		for i := range v.Items {
			list[i] = c.convert(&v.Items[i], inContext)
		}
		return list
	case jsontree.Object:
		object := make(map[string]any, len(v.Items))
		for i := range v.Items {
			item := &v.Items[i]
			if _, ok := object[item.Key]; ok {
				c.lose(fmt.Sprintf("the key %q is repeated in one object: give it once", item.Key))
			}
			if !inContext || item.Key != asWritten {
				object[item.Key] = c.convert(item, inContext || item.Key == "@context")
			}
		}
		return object
	}
	if inContext || strings.HasPrefix(v.Key, "@") {
		return nil
	}
	// Expansion drops a null. Disguised, it reaches the validator, as it would in DMS JSON.
	return json.Number("null")
}
