package archive

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/internal/thesaurus"
	"github.com/dms-ld/dms-ld/internal/w3"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/store"
	"github.com/dms-ld/dms-ld/vocab"
)

// The graphs that follow from the tags, relative to the base.
const vocabularyGraph, matchesGraph = "/graphs/vocabulary", "/graphs/matches"

// placeVocabulary brings up to date the SKOS of the subject spreadsheets, and the
// links from tags to loaded thesauri. What a level gets is worked out from that
// level and the public one alone.
func (tx *Tx) placeVocabulary() error {
	if due, err := tx.vocabularyIsDue(); !due || err != nil {
		return err
	}
	snap, err := tx.store.Snapshot(access.Curator)
	if err != nil {
		return err
	}
	defer snap.Close()
	sheets, err := readSheets(snap, tx.base)
	if err != nil {
		return err
	}
	used, err := hasThesaurus(snap, tx.base)
	if err != nil {
		return err
	}
	var public [2]thesaurus.Triples
	for level := range access.Curator.Levels() {
		parts := []*store.Snapshot{snap.Only(access.Public), snap.Only(level)}
		if level == access.Public {
			parts = parts[:1]
		}
		var tags thesaurus.Tags
		if used { // otherwise the graphs are only emptied
			if tags, err = readTags(parts, tx.base); err != nil {
				return err
			}
		}
		matches, err := matchTags(parts, tx.base, tags)
		if err != nil {
			return err
		}
		var rows thesaurus.Triples
		if len(sheets) > 0 {
			rows = thesaurus.Publish(tx.base, sheets, level.Audience(), tags)
		}
		for i, triples := range [...]thesaurus.Triples{rows, matches} {
			if level == access.Public {
				public[i] = maps.Clone(triples)
			} else {
				maps.DeleteFunc(triples, func(t rdf.Quad, _ bool) bool { return public[i][t] })
			}
			name := rdf.IRI(absolute(tx.base, [...]string{vocabularyGraph, matchesGraph}[i]))
			if err := tx.setGraph(snap, level, name, triples); err != nil {
				return err
			}
		}
	}
	return nil
}

// vocabularyIsDue spares the work to the many writes that change no thesaurus
// and leave each level the same tags, and to stores that have no thesaurus.
func (tx *Tx) vocabularyIsDue() (bool, error) {
	if tx.plainChanged {
		return true, nil
	}
	changed := false
	for iri, kind := range tx.touched {
		if changed || kind != vocab.Subject {
			continue
		}
		old, oldErr := spellings(tx.before.Get, tx.base, iri)
		now, err := spellings(tx.store.Get, tx.base, iri)
		if err = errors.Join(oldErr, err); err != nil {
			return false, err
		}
		changed = !maps.Equal(old, now)
	}
	if !changed {
		return false, nil
	}
	return hasThesaurus(tx.before, tx.base)
}

// hasThesaurus reports whether a spreadsheet of subjects, or any loaded SKOS label, is in a store.
func hasThesaurus(snap *store.Snapshot, base vocab.Base) (bool, error) {
	sheets, err := snap.CountDocuments(vocabularySpace)
	found := sheets > 0
	for _, property := range labelProperties {
		if !found && err == nil {
			err = eachUse(snap, property, loadedUnder(base), func(index.Decoder, index.Row) error { found = true; return nil })
		}
	}
	return found, err
}

var labelProperties = []string{thesaurus.PrefLabel, thesaurus.AltLabel}

type leveledText struct {
	level access.Level
	text  string
}

func spellings(get getter, base vocab.Base, iri string) (map[leveledText]bool, error) {
	e, err := readEntity(get, base, iri)
	found := map[leveledText]bool{}
	for level, value := range e.tallies {
		tally, tallyErr := decodeTally(iri, value)
		for m := range tally {
			found[leveledText{access.Level(level), m.Label}] = true
		}
		err = cmp.Or(err, tallyErr)
	}
	return found, err
}

// setGraph makes a graph hold just some triples at a level. It empties the set.
func (tx *Tx) setGraph(snap *store.Snapshot, level access.Level, name rdf.Term, triples thesaurus.Triples) error {
	err := eachQuad(tx.ctx, snap.Only(level).Graph(name), func(q rdf.Quad) error {
		triple := rdf.Quad{Subject: q.Subject, Predicate: q.Predicate, Object: q.Object}
		if !triples[triple] {
			return tx.store.Remove(level, q)
		}
		delete(triples, triple)
		return nil
	})
	added := slices.SortedFunc(maps.Keys(triples), func(a, b rdf.Quad) int {
		return cmp.Or(rdf.Compare(a.Subject, b.Subject), rdf.Compare(a.Predicate, b.Predicate), rdf.Compare(a.Object, b.Object))
	})
	for i := range added {
		added[i].Graph = name
	}
	return cmp.Or(err, tx.addAll(level, added))
}

// readTags returns the subjects that the records of some levels have.
func readTags(parts []*store.Snapshot, base vocab.Base) (thesaurus.Tags, error) {
	tags, entities := thesaurus.Tags{}, rdf.IRI(base.EntitiesGraph())
	for _, part := range parts {
		for q, err := range part.Match(rdf.Term{}, rdf.IRI(w3.Type), rdf.IRI(vocab.SKOS+"Concept")) {
			if err != nil {
				return nil, err
			}
			if _, known := tags[q.Subject]; q.Graph == entities && !known {
				tags[q.Subject] = nil
			}
		}
	}
	for _, part := range parts {
		for _, property := range labelProperties {
			err := eachUse(part, property, func(graph rdf.Term) bool { return graph == entities }, func(d index.Decoder, row index.Row) error {
				subject, subjectErr := d.Term(row[1])
				label, err := d.Term(row[2])
				if spellings, isTag := tags[subject]; isTag {
					tags[subject] = append(spellings, label.Value())
				}
				return cmp.Or(subjectErr, err)
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return tags, nil
}

// eachUse visits, as rows of PSOG, the uses of a property in some graphs.
func eachUse(snap *store.Snapshot, property string, in func(graph rdf.Term) bool, visit func(index.Decoder, index.Row) error) error {
	id, err := index.Of(snap).Lookup(rdf.IRI(property))
	if id == index.Unbound {
		return err
	}
	d, wanted := index.Of(snap).Decoder(), map[index.ID]bool{}
	for row, err := range index.Rows(index.Of(snap).Scan(index.PSOG, index.Scan{Prefix: index.PrefixOf(id), Columns: index.AllColumns})) {
		if _, known := wanted[row[3]]; !known && err == nil {
			var graph rdf.Term
			graph, err = d.Term(row[3])
			wanted[row[3]] = in(graph)
		}
		if err == nil && wanted[row[3]] {
			err = visit(d, row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func loadedUnder(base vocab.Base) func(graph rdf.Term) bool {
	return func(graph rdf.Term) bool { return reserved(base, graph) == "" }
}

// matchTags links tags to the concepts that were loaded at some levels.
func matchTags(parts []*store.Snapshot, base vocab.Base, tags thesaurus.Tags) (thesaurus.Triples, error) {
	if len(tags) == 0 {
		return nil, nil
	}
	matcher := sync.OnceValue(func() *thesaurus.Matcher { return thesaurus.NewMatcher(tags) })
	met := false
	for _, part := range parts {
		for _, property := range labelProperties {
			err := eachUse(part, property, loadedUnder(base), func(d index.Decoder, row index.Row) error {
				label, err := d.Term(row[2])
				if met = true; err != nil || !matcher().Wants(label.Value()) {
					return err
				}
				concept, conceptErr := d.Term(row[1])
				graph, graphErr := d.Term(row[3])
				schemes, err := thesauriOf(parts, base, concept, graph)
				for _, scheme := range schemes {
					matcher().Add(scheme, concept, label.Value(), property == thesaurus.PrefLabel)
				}
				return cmp.Or(conceptErr, graphErr, err)
			})
			if err != nil {
				return nil, err
			}
		}
	}
	if !met {
		return nil, nil
	}
	return matcher().Matches(), nil
}

// thesauriOf returns the schemes of a loaded concept, or its graph if it names
// none. It returns nothing for what is no concept, or is one of our own subjects.
func thesauriOf(parts []*store.Snapshot, base vocab.Base, concept, graph rdf.Term) (schemes []rdf.Term, err error) {
	if _, minted := base.EntityKind(concept.Value()); minted || concept.Kind() != rdf.KindIRI {
		return nil, nil
	}
	isConcept := false
	for _, part := range parts {
		for q, err := range part.Match(concept, rdf.Term{}, rdf.Term{}) {
			if err != nil {
				return nil, err
			}
			switch property := q.Predicate.Value(); {
			case reserved(base, q.Graph) != "":
			case property == thesaurus.InScheme || property == vocab.SKOS+"topConceptOf":
				schemes = append(schemes, q.Object)
			case property == thesaurus.Broader || property == thesaurus.Narrower || q.Object == rdf.IRI(vocab.SKOS+"Concept"):
				isConcept = true
			}
		}
	}
	if schemes == nil && isConcept {
		schemes = []rdf.Term{graph}
	}
	return schemes, nil
}
