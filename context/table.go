package ldcontext

import (
	"encoding/json"
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/schema"
)

// rule is how one field of a record maps to triples.
type rule struct {
	name     string
	kind     schema.Kind
	list     bool
	property rdf.Term
	coercion string // the term's @type: a datatype, "@id" or nothing
	fragment string // what names an object after the record's IRI: "#date", "#creator-"
	rules    []rule // of an object, in the order of the Go struct's fields
}

// table is dms.jsonld compiled: the rules for the fields of a record.
var table = func() []rule {
	var doc struct {
		Context definitions `json:"@context"`
	}
	if err := json.Unmarshal(schema.Context(), &doc); err != nil {
		panic("dms.jsonld: " + err.Error())
	}
	return doc.Context.compile(schema.Fields())
}()

type definitions map[string]json.RawMessage

func (d definitions) compile(fields []schema.Field) []rule {
	var rules []rule
	for _, f := range fields {
		var term struct {
			ID   string `json:"@id"`
			Type string `json:"@type"`
		}
		if err := json.Unmarshal(d[f.Name], &term); err != nil {
			panic("dms.jsonld does not define " + f.Name)
		}
		r := rule{name: f.Name, kind: f.Kind, list: f.List, property: rdf.IRI(d.expand(term.ID)), coercion: d.expand(term.Type)}
		if f.Kind == schema.Object {
			word, _, _ := strings.Cut(f.Name, "_")
			if r.fragment, r.rules = "#"+word, d.compile(f.Fields); f.List {
				r.fragment += "-"
			}
		}
		rules = append(rules, r)
	}
	return rules
}

func (d definitions) expand(name string) string {
	prefix, local, ok := strings.Cut(name, ":")
	var namespace string
	if !ok || json.Unmarshal(d[prefix], &namespace) != nil {
		return name
	}
	return namespace + local
}
