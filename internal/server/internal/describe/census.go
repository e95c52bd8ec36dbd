package describe

import (
	"context"
	"net/url"
	"strings"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/store"
	"github.com/dms-ld/dms-ld/vocab"
)

// linkPredicates are the properties that say that something is also described elsewhere.
var linkPredicates = []string{
	vocab.OWL + "sameAs", vocab.Schema + "sameAs", vocab.SKOS + "exactMatch", vocab.SKOS + "closeMatch",
	vocab.SKOS + "broadMatch", vocab.SKOS + "narrowMatch", vocab.SKOS + "relatedMatch",
}

// census counts the distinct triples of the union of all graphs.
type census struct {
	triples, subjects, objects    int64
	properties, classes, licences map[string]int64
	links                         map[linkset]int64
	example                       string // the first record, by its text
}

// linkset is the links by one property to one site.
type linkset struct{ predicate, site string }

func takeCensus(ctx context.Context, s *store.Snapshot, base vocab.Base) (*census, error) {
	c := &census{links: map[linkset]int64{}}
	err := runs(ctx, s, index.SPOG, index.Scan{Columns: 1}, func(index.ID, int64) error { c.subjects++; return nil })
	if err != nil {
		return nil, err
	}
	err = runs(ctx, s, index.OSPG, index.Scan{Columns: 1}, func(index.ID, int64) error { c.objects++; return nil })
	if err != nil {
		return nil, err
	}
	if c.properties, err = countIRIs(ctx, s, index.Prefix{}); err != nil {
		return nil, err
	}
	for _, n := range c.properties {
		c.triples += n
	}
	if c.classes, err = countObjects(ctx, s, rdfType.Value()); err != nil {
		return nil, err
	}
	if c.licences, err = countObjects(ctx, s, vocab.Schema+"license"); err != nil {
		return nil, err
	}
	for _, predicate := range linkPredicates {
		targets, err := countObjects(ctx, s, predicate)
		if err != nil {
			return nil, err
		}
		for target, n := range targets {
			if u, err := url.Parse(target); err == nil && u.Host != "" && !strings.HasPrefix(target, base.String()+"/") {
				c.links[linkset{predicate, u.Scheme + "://" + u.Host + "/"}] += n
			}
		}
	}
	for q, err := range s.Triples(none, rdfType, rdf.IRI(vocab.DMS+"HeritageRecord")) {
		if err != nil {
			return nil, err
		}
		if _, ok := base.RecordID(q.Subject.Value()); ok && (c.example == "" || q.Subject.Value() < c.example) {
			c.example = strings.Clone(q.Subject.Value())
		}
	}
	return c, nil
}

// countObjects counts the triples of a property, by the IRI that is their object.
func countObjects(ctx context.Context, s *store.Snapshot, property string) (map[string]int64, error) {
	id, err := index.Of(s).Lookup(rdf.IRI(property))
	if id == index.Unbound {
		return nil, err
	}
	return countIRIs(ctx, s, index.PrefixOf(id))
}

// countIRIs counts the triples under a prefix of POSG, by the IRI that follows it.
func countIRIs(ctx context.Context, s *store.Snapshot, prefix index.Prefix) (map[string]int64, error) {
	counts, d := map[string]int64{}, index.Of(s).Decoder()
	scan := index.Scan{Prefix: prefix, Columns: 1 << prefix.Len, Triples: true}
	return counts, runs(ctx, s, index.POSG, scan, func(id index.ID, n int64) error {
		t, err := d.Term(id)
		if t.Kind() == rdf.KindIRI {
			counts[strings.Clone(t.Value())] = n
		}
		return err
	})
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
