package archive

import (
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
)

// fragmentTable leads from one of our IRIs to the subjects of plain RDF that add a
// fragment to it, since a client asks for those without the fragment. A row is a
// hash of the IRI and the subject's id. Rows are only hints: they stay when their
// quads go, until a rebuild. The tables before it are the search index's.
const fragmentTable index.TupleTable = 4

type leveledTerm struct {
	level access.Level
	term  rdf.Term
}

func documentID(iri string) index.ID { return index.ID(xxh3.HashString(iri)) }

// addPlain adds a quad of plain RDF.
func (tx *Tx) addPlain(level access.Level, q rdf.Quad) error {
	if err := tx.store.Add(level, q); err != nil || tx.lastPlain == (leveledTerm{level, q.Subject}) {
		return err
	}
	tx.lastPlain = leveledTerm{level, q.Subject}
	own := relative(tx.base, q.Subject.Value())
	if q.Subject.Kind() != rdf.KindIRI || !isRelative(own) || strings.HasPrefix(own, "/records/") {
		return nil
	}
	document, _, hasFragment := strings.Cut(q.Subject.Value(), "#")
	if !hasFragment {
		return nil
	}
	subject, err := index.Of(tx.store).ID(q.Subject)
	if err != nil {
		return err
	}
	hint := index.Row{documentID(document), subject}
	if !tx.rebuilding {
		// To add it again would count as a change to the level, and so tell when a
		// hidden record in the same load was edited.
		if n, err := index.Of(tx.before.Only(level)).CountTuples(fragmentTable, index.PrefixOf(hint[:2]...)); err != nil || n.Rows > 0 {
			return err
		}
	}
	return index.Of(tx.store).AddTuple(fragmentTable, level, hint)
}

// fragments returns the subjects that add a fragment to an IRI.
func (v *View) fragments(iri string) (subjects []rdf.Term, err error) {
	terms := index.Of(v.snap).Decoder()
	rows := index.Of(v.snap).Tuples(fragmentTable, index.Scan{Prefix: index.PrefixOf(documentID(iri)), Columns: index.AllColumns})
	for row, err := range index.Rows(rows) {
		var quads index.Count
		var subject rdf.Term
		if err == nil {
			quads, err = index.Of(v.snap).Count(index.SPOG, index.PrefixOf(row[1]))
		}
		if err == nil && quads.Rows > 0 {
			subject, err = terms.Term(row[1])
		}
		if err != nil {
			return nil, err
		}
		if strings.HasPrefix(subject.Value(), iri+"#") {
			subjects = append(subjects, subject)
		}
	}
	return subjects, nil
}
