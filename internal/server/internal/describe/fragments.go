package describe

import (
	"context"
	"strings"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/store"
	"github.com/dms-ld/dms-ld/vocab"
)

// Fragments finds the subjects, such as B/terms#Elder in loaded RDF, that a client
// can ask for only by their document's address. The zero Fragments is ready.
type Fragments struct{ memo memo[map[string][]string] }

// Of returns the subjects that are a document's IRI and a fragment. The parts of
// records are left out.
func (f *Fragments) Of(ctx context.Context, s *store.Snapshot, base vocab.Base, document string) ([]string, error) {
	documents, err := f.memo.get(ctx, s, func() (map[string][]string, error) { return findFragments(ctx, s, base) })
	return documents[document], err
}

// findFragments reads every subject outside the records' graphs: the dictionary
// cannot be searched by prefix.
func findFragments(ctx context.Context, s *store.Snapshot, base vocab.Base) (map[string][]string, error) {
	documents, under := map[string][]string{}, base.String()+"/"
	d := index.Of(s).Decoder()
	for graph, err := range index.Leading(index.Of(s), index.GSPO) {
		var name rdf.Term
		if err == nil && graph != index.DefaultGraph {
			name, err = d.Term(graph)
		}
		if err != nil {
			return nil, err
		}
		if _, ok := base.RecordID(name.Value()); ok {
			continue
		}
		err = runs(ctx, s, index.GSPO, index.Scan{Prefix: index.PrefixOf(graph), Columns: 1 << 1}, func(id index.ID, _ int64) error {
			subject, err := d.Term(id)
			document, _, ok := strings.Cut(subject.Value(), "#")
			if _, isPart := base.RecordID(document); ok && !isPart && strings.HasPrefix(document, under) {
				iri := strings.Clone(subject.Value())
				documents[iri[:len(document)]] = append(documents[document], iri)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return documents, nil
}

// runs visits each value of the column after a scan's prefix, with its number of rows.
func runs(ctx context.Context, s *store.Snapshot, order index.Order, scan index.Scan, visit func(index.ID, int64) error) error {
	var current index.ID
	var n int64
	for cursor := index.Of(s).Scan(order, scan); ctx.Err() == nil; {
		batch, err := cursor.Next()
		if err != nil {
			return err
		}
		if batch.Len == 0 {
			if n > 0 {
				return visit(current, n)
			}
			return nil
		}
		for _, id := range batch.Columns[scan.Prefix.Len][:batch.Len] {
			if id != current && n > 0 {
				if err := visit(current, n); err != nil {
					return err
				}
				n = 0
			}
			current = id
			n++
		}
	}
	return ctx.Err()
}
