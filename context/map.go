// Package ldcontext turns DMS records into RDF through the JSON-LD context
// dms.jsonld, and reads and writes records as JSON-LD. It never uses the network.
package ldcontext

import (
	"reflect"
	"strconv"

	"github.com/dms-ld/dms-ld/internal/entity"
	"github.com/dms-ld/dms-ld/internal/terms"
	"github.com/dms-ld/dms-ld/internal/w3"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/schema"
	"github.com/dms-ld/dms-ld/vocab"
)

// The properties of a creator that no field gives.
const (
	position = vocab.Schema + "position"
	agent    = vocab.DMS + "agent"
)

// Mention is what one record says of a subject, an agent, a place or a collection.
type Mention = entity.Mention

// Graph is a record as RDF.
type Graph struct {
	// Quads are in the graph that the record's IRI names, each once and with no
	// blank node. Those of one subject are together, the record's own first.
	Quads []rdf.Quad
	// Mentions are the shared entities that the record links to.
	Mentions []Mention
}

// Map sets g to the graph of a valid record. It reuses g's slices.
func (g *Graph) Map(base vocab.Base, r *schema.Record) {
	m := mapper{Builder: entity.Builder{Quads: g.Quads, Mentions: g.Mentions}, base: base}
	m.record = m.Reset(base, r.ID)
	m.Type(r.Type)
	parts := m.fields(m.record, table, reflect.ValueOf(r).Elem(), make([]part, 0, 16))
	agents := m.links(r, make([]rdf.Term, 0, 8))
	for _, p := range parts {
		m.fields(p.iri, p.rule.rules, p.value, nil)
		if p.rule.name == "creator" {
			m.say(p.iri, rdf.IRI(position), rdf.Typed(strconv.Itoa(p.index+1), w3.Integer))
			m.say(p.iri, rdf.IRI(agent), agents[p.index])
		}
	}
	g.Quads, g.Mentions = m.Quads, m.Mentions
}

type mapper struct {
	entity.Builder
	base   vocab.Base
	record rdf.Term
}

// part is a nested object, whose triples wait until the record's own are done.
type part struct {
	iri   rdf.Term
	rule  *rule
	value reflect.Value
	index int
}

// say adds a triple that cannot be a repeat.
func (m *mapper) say(subject, property, object rdf.Term) {
	m.Quads = append(m.Quads, rdf.Quad{Subject: subject, Predicate: property, Object: object, Graph: m.record})
}

// fields maps the fields of an object, and appends its nested objects to parts.
func (m *mapper) fields(subject rdf.Term, rules []rule, object reflect.Value, parts []part) []part {
	for i := range rules {
		r, field := &rules[i], object.Field(i)
		count := 1
		if r.list {
			count = field.Len()
		}
		for n := range count {
			v, number := field, ""
			if r.list {
				v, number = field.Index(n), strconv.Itoa(n+1)
			}
			switch {
			case v.IsZero():
			case r.kind == schema.Object:
				iri := rdf.IRI(m.record.Value() + r.fragment + number)
				m.say(subject, r.property, iri)
				parts = append(parts, part{iri, r, v, n})
			case r.name == "relation": // two values may have one target
				if !m.Relation(r.property.Value(), v.String()) {
					m.Add(r.property.Value(), rdf.String(v.String()))
				}
			default:
				m.say(subject, r.property, r.term(v.String()))
			}
		}
	}
	return parts
}

func (r *rule) term(text string) rdf.Term {
	switch {
	case r.coercion == "@id":
		return rdf.IRI(text)
	case r.kind == schema.Date && len(text) == len("YYYY"):
		return rdf.Typed(text, w3.GYear)
	case r.kind == schema.Date && len(text) == len("YYYY-MM"):
		return rdf.Typed(text, w3.GYearMonth)
	}
	return rdf.Typed(text, r.coercion)
}

// links ties the record to what it mentions, and appends each creator's agent.
func (m *mapper) links(r *schema.Record, agents []rdf.Term) []rdf.Term {
	for _, c := range r.Creator {
		agents = append(agents, m.Creator(c.Identifier, c.Name, c.Role))
	}
	for _, tag := range r.Subject {
		m.Subject("", tag)
	}
	for _, ref := range r.SubjectRef {
		m.Subject(ref.Identifier, ref.Label)
	}
	if l := &r.Location; l.Name != "" {
		m.Place(l.Identifier, l.Name, l.Area)
	}
	if s := &r.Source; s.Collection != "" || s.CollectionIdentifier != "" {
		m.Collection(s.CollectionIdentifier, s.Collection)
	}
	m.License(r.Rights.License)
	for _, d := range r.RelationDetail {
		for _, property := range terms.RelationTypes.Find(d.RelationType).IRIs {
			m.Relation(property, d.Target)
		}
	}
	return agents
}
