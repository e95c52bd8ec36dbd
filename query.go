package dmsld

import (
	"context"
	"errors"
	"iter"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql"
	"github.com/dms-ld/dms-ld/vocab"
)

// Solution is a row of a SELECT: the bound variables, by their names without "?".
type Solution map[string]rdf.Term

// Select yields the solutions of a SPARQL SELECT query, over the public records
// and those that the roles may see. The standard's prefixes need no declaration.
//
// An error comes last. The solutions before it are not the whole answer.
func (a *Archive) Select(ctx context.Context, query string, roles ...Role) iter.Seq2[Solution, error] {
	return stream(a, query, roles, func(data sparql.Dataset, q *sparql.Query, emit func(Solution) error) error {
		variables := q.Variables()
		return a.engine.Select(ctx, data, q, func(row []rdf.Term) error {
			solution := make(Solution, len(row))
			for i, term := range row {
				if !term.IsZero() {
					solution[variables[i]] = term
				}
			}
			return emit(solution)
		})
	})
}

// Construct is [Archive.Select] for the triples of a CONSTRUCT or a DESCRIBE query.
func (a *Archive) Construct(ctx context.Context, query string, roles ...Role) iter.Seq2[rdf.Quad, error] {
	return stream(a, query, roles, func(data sparql.Dataset, q *sparql.Query, emit func(rdf.Quad) error) error {
		return a.engine.Construct(ctx, data, q, emit)
	})
}

// Ask is [Archive.Select] for an ASK query.
func (a *Archive) Ask(ctx context.Context, query string, roles ...Role) (found bool, err error) {
	err = a.query(query, roles, func(data sparql.Dataset, q *sparql.Query) (err error) {
		found, err = a.engine.Ask(ctx, data, q)
		return err
	})
	return found, err
}

// query parses a query, and runs it while a view for the roles is open.
func (a *Archive) query(text string, roles []Role, run func(sparql.Dataset, *sparql.Query) error) error {
	audience, err := audienceOf(roles)
	if err != nil {
		return err
	}
	view, err := a.archive.View(audience)
	if err != nil {
		return err
	}
	defer view.Close()
	q, err := sparql.ParseQuery(text, sparql.ParseOptions{Base: view.Base().String() + "/", Prefixes: vocab.Prefixes()})
	if err != nil {
		return err
	}
	return run(view.Snapshot(), q)
}

var errLoopEnded = errors.New("the loop has ended")

// stream turns a query that calls back with its results into an iterator.
func stream[T any](a *Archive, text string, roles []Role, run func(sparql.Dataset, *sparql.Query, func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		wanted := true
		err := a.query(text, roles, func(data sparql.Dataset, q *sparql.Query) error {
			return run(data, q, func(result T) error {
				if wanted = wanted && yield(result, nil); !wanted {
					return errLoopEnded
				}
				return nil
			})
		})
		if err != nil && wanted {
			var none T
			yield(none, err)
		}
	}
}
