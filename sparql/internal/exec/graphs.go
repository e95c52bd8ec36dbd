package exec

import (
	"slices"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
)

func (w *worker) openGraphs(step *plan.Step, op *plan.Graphs, next sink) sink {
	slot := op.Graph.Name.Slot
	out := w.newJoined(step, []plan.Slot{slot}, next)
	listed := func(id index.ID) bool {
		_, found := slices.BinarySearch(op.Graph.Only, id)
		return id != index.DefaultGraph && (found || op.Graph.Only == nil)
	}
	join := func(row int, name index.ID) error {
		if name != index.Unbound {
			n, err := w.Data.Count(index.GSPO, index.PrefixOf(name))
			if err != nil || n.Rows == 0 || !listed(name) {
				return err
			}
			return out.add(row, name)
		}
		for name, err := range index.Leading(w.Data, index.GSPO) {
			if err == nil && listed(name) {
				err = out.add(row, name)
			}
			if err != nil {
				return err
			}
		}
		return w.check()
	}
	return func(in *batch) error {
		out.start(in)
		for row, name := range in.column(slot) {
			if err := join(row, name); err != nil {
				return err
			}
		}
		return out.flush()
	}
}

// edges reads the triples of a graph that begin with some ids, for paths and DESCRIBE.
type edges struct {
	w       *worker
	graph   plan.Graph
	name    index.ID // of the graph, unless it is merged
	cursors [index.GSPO]index.Cursor
}

// each calls visit with the rows of an order that begin with some ids. Visit must not call each.
func (e *edges) each(order index.Order, prefix index.Prefix, visit func(index.Row) error) error {
	all := e.graph.Merged && e.graph.Only == nil
	if e.cursors[order] == nil {
		scan := index.Scan{Columns: index.AllColumns}
		if all {
			scan = index.Scan{Columns: index.FirstColumns(3), Triples: true}
		}
		e.cursors[order] = e.w.Data.Scan(order, scan)
	}
	var previous index.Row
	rows, err := e.cursors[order].Seek(prefix)
	for ; err == nil && rows.Len > 0; rows, err = e.cursors[order].Next() {
		for i := range rows.Len {
			row := rows.Row(i)
			if row.Compare(&prefix.Row, prefix.Len) != 0 {
				return e.w.check()
			}
			if !all && (!e.takes(row[3]) || row.Compare(&previous, 3) == 0) {
				continue
			}
			previous = row
			if err := visit(row); err != nil {
				return err
			}
		}
		if err := e.w.check(); err != nil {
			return err
		}
	}
	if err != nil {
		return err
	}
	return e.w.check() // also where there was no row
}

func (e *edges) takes(graph index.ID) bool {
	if !e.graph.Merged {
		return graph == e.name
	}
	_, found := slices.BinarySearch(e.graph.Only, graph)
	return found
}
