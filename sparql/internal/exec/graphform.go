package exec

import (
	"context"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
)

// About returns a function that calls visit with each triple of a subject in a graph.
func (r *Run) About(ctx context.Context, graph plan.Graph) func(subject index.ID, visit func(index.Row) error) error {
	e := &edges{w: &worker{Run: r, ctx: ctx}, graph: graph, name: graph.Name.ID}
	return func(subject index.ID, visit func(index.Row) error) error {
		return e.each(index.SPOG, index.PrefixOf(subject), visit)
	}
}

// Seen is a set of the first few ids of rows, charged to a query.
type Seen struct {
	set     *rowSet
	row     index.Row
	columns [][]index.ID
	number  [1]int32
}

// NewSeen returns an empty set of rows of a width.
func NewSeen(width int, memory *budget.Account) *Seen {
	s := &Seen{set: newRowSet(width, memory)}
	for c := range width {
		s.columns = append(s.columns, s.row[c:c+1])
	}
	return s
}

// Free gives the set's memory back.
func (s *Seen) Free() { s.set.free() }

// Add adds a row, and reports whether it is new.
func (s *Seen) Add(row index.Row) (bool, error) {
	before := s.set.len
	s.row = row
	err := s.set.add(s.columns, s.number[:])
	return s.set.len > before, err
}
