package archive

import (
	"cmp"
	"iter"
	"slices"

	"github.com/dms-ld/dms-ld/rdf"
)

// Occurs reports whether an IRI is the subject of any triple, or is one of our own
// to which a subject only adds a fragment.
func (v *View) Occurs(iri string) (bool, error) {
	for _, err := range v.snap.Triples(rdf.IRI(iri), rdf.Term{}, rdf.Term{}) {
		return err == nil, err
	}
	parts, err := v.fragments(iri)
	return len(parts) > 0, err
}

// Describe returns the triples that an IRI dereferences to, with zero graphs.
// For a record and for the vocabulary they are its graph. For anything else they
// are those of which it or one of its fragments is the subject, and those of the
// blank nodes that these lead to. The IRI's own come first, and the order depends
// on nothing but the triples.
func (v *View) Describe(iri string) (triples []rdf.Quad, err error) {
	subject := rdf.IRI(iri)
	if id, ok := v.base.RecordID(iri); ok && iri == v.base.Record(id) || iri == v.base.Vocab() {
		triples, err = appendTriples(nil, v.snap.Graph(subject))
	}
	if err == nil && len(triples) == 0 {
		var parts []rdf.Term
		if parts, err = v.fragments(iri); err == nil {
			triples, err = v.bounded(append(parts, subject)...)
		}
	}
	slices.SortFunc(triples, func(a, b rdf.Quad) int {
		return cmp.Or(cmp.Compare(bit(a.Subject != subject), bit(b.Subject != subject)), compareTriples(a, b))
	})
	return triples, err
}

func compareTriples(a, b rdf.Quad) int {
	return cmp.Or(rdf.Compare(a.Subject, b.Subject), rdf.Compare(a.Predicate, b.Predicate), rdf.Compare(a.Object, b.Object))
}

// bounded returns the concise bounded description of some subjects.
func (v *View) bounded(subjects ...rdf.Term) (triples []rdf.Quad, err error) {
	seen := map[rdf.Term]bool{}
	for i := 0; i < len(subjects); i++ {
		from := len(triples)
		if triples, err = appendTriples(triples, v.snap.Triples(subjects[i], rdf.Term{}, rdf.Term{})); err != nil {
			return nil, err
		}
		for _, t := range triples[from:] {
			if t.Object.Kind() == rdf.KindBlank && !seen[t.Object] {
				seen[t.Object] = true
				subjects = append(subjects, t.Object)
			}
		}
	}
	return triples, nil
}

func appendTriples(triples []rdf.Quad, quads iter.Seq2[rdf.Quad, error]) ([]rdf.Quad, error) {
	for q, err := range quads {
		if err != nil {
			return nil, err
		}
		q.Graph = rdf.Term{}
		triples = append(triples, q)
	}
	return triples, nil
}
