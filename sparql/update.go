package sparql

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
)

// Target is a transaction that an update works in. Between two calls of View,
// all its removals take effect before all its additions, as a store.Tx's do.
// Any method may refuse, which ends the update.
type Target interface {
	// View returns the data with the changes so far.
	View() (data Dataset, release func(), err error)
	Add(rdf.Quad) error
	Remove(rdf.Quad) error
	// ClearGraph removes a graph's quads. The zero name is the default graph.
	ClearGraph(name rdf.Term) error
}

// Update runs an update's operations in order. After an error the caller must
// roll the transaction back; otherwise it commits.
//
// The store keeps no empty graphs: a graph exists while it has a quad.
func (e *Engine) Update(ctx context.Context, target Target, u *Update) error {
	return e.limited(ctx, func(ctx context.Context, memory *budget.Account) error {
		up := &updater{Engine: e, ctx: ctx, memory: memory, target: target, blanks: newBlankNodes(), empty: map[rdf.Term]bool{}}
		for _, op := range u.parsed.Operations {
			if err := up.run(op); err != nil {
				return err
			}
		}
		return nil
	})
}

type updater struct {
	*Engine
	ctx    context.Context
	memory *budget.Account
	target Target
	data   Dataset // as it was before the present operation
	blanks blankNodes
	empty  map[rdf.Term]bool // graphs that this request created or emptied, which last until it ends
}

func (u *updater) run(operation algebra.Operation) error {
	if err := u.ctx.Err(); err != nil {
		return err
	}
	data, release, err := u.target.View()
	if err != nil {
		return err
	}
	defer release()
	u.data = data
	switch op := operation.(type) {
	case *algebra.InsertData:
		return u.insert(op.Quads, u.blanks)
	case *algebra.DeleteData:
		for _, q := range op.Quads {
			if err := u.target.Remove(q); err != nil {
				return err
			}
		}
	case *algebra.Modify:
		return u.modify(op)
	case *algebra.Load:
		return silence(op.Silent, ErrRemote, u.load(op))
	case *algebra.Clear:
		return silence(op.Silent, ErrGraph, u.clear(op))
	case *algebra.Create:
		return silence(op.Silent, ErrGraph, u.create(op.Graph))
	case *algebra.Transfer:
		return silence(op.Silent, ErrGraph, u.transfer(op))
	}
	return nil
}

// silence is SILENT. It swallows only a kind of fault that comes before any change.
func silence(silent bool, kind, err error) error {
	if silent && errors.Is(err, kind) {
		return nil
	}
	return err
}

func (u *updater) insert(quads []rdf.Quad, blanks blankNodes) error {
	for _, q := range quads {
		q.Subject, q.Object, q.Graph = blanks.fresh(q.Subject, 0), blanks.fresh(q.Object, 0), blanks.fresh(q.Graph, 0)
		if q.Subject.Kind() == rdf.KindLiteral { // the grammar allows it, but RDF does not
			continue
		}
		if err := u.target.Add(q); err != nil {
			return err
		}
	}
	return nil
}

func (u *updater) modify(op *algebra.Modify) error {
	ev, err := u.evaluation(u.ctx, u.memory, u.data, op.Using)
	if err != nil {
		return err
	}
	if !op.With.IsZero() {
		id, err := ev.run.Symbols.ID(op.With)
		if err != nil {
			return err
		}
		ev.planner.Default = plan.Graph{Name: plan.Term{ID: id}}
	}
	deletes, inserts := ev.newTemplate(op.Delete, op.Where.Project), ev.newTemplate(op.Insert, op.Where.Project)
	return ev.solve(op.Where, true, func(columns [][]index.ID, n int) error {
		if err := deletes.each(columns, n, u.target.Remove); err != nil {
			return err
		}
		return inserts.each(columns, n, u.target.Add)
	})
}

// each calls change with the valid quads that the template makes of some solutions.
func (t *template) each(columns [][]index.ID, n int, change func(rdf.Quad) error) error {
	for row := 0; row < n && len(t.nodes) > 0; row++ {
		if err := t.next(columns, row); err != nil {
			return err
		}
		for i := range t.nodes {
			if q, ok := t.quad(i); ok {
				if err := change(q); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (u *updater) load(op *algebra.Load) error {
	quads, err := u.remote.load(u.ctx, u.memory, op.Source.Value())
	if err != nil {
		return cmp.Or(u.ctx.Err(), err) // SILENT does not swallow the time limit
	}
	if !op.Into.IsZero() {
		for i := range quads {
			quads[i].Graph = op.Into
		}
	}
	return u.insert(quads, newBlankNodes())
}

func (u *updater) exists(name rdf.Term) (bool, error) {
	if name.IsZero() || u.empty[name] {
		return true, nil
	}
	id, err := index.Of(u.data).Lookup(name)
	if err != nil {
		return false, err
	}
	n, err := index.Of(u.data).Count(index.GSPO, index.PrefixOf(id))
	return n.Rows > 0, err
}

func (u *updater) need(name rdf.Term) error {
	exists, err := u.exists(name)
	if err == nil && !exists {
		return fmt.Errorf("%w: there is no graph %v", ErrGraph, name)
	}
	return err
}

func (u *updater) create(name rdf.Term) error {
	exists, err := u.exists(name)
	if err == nil && exists {
		return fmt.Errorf("%w: there is a graph %v already", ErrGraph, name)
	}
	u.empty[name] = true
	return err
}

func (u *updater) clear(op *algebra.Clear) error {
	empty := func(name rdf.Term) error {
		u.empty[name] = !op.Drop
		return u.target.ClearGraph(name)
	}
	switch op.Target {
	case algebra.TargetDefault:
		return empty(rdf.Term{})
	case algebra.TargetGraph:
		if err := u.need(op.Graph); err != nil {
			return err
		}
		return empty(op.Graph)
	}
	if op.Drop {
		clear(u.empty)
	}
	decoder := index.Of(u.data).Decoder()
	for id, err := range index.Leading(index.Of(u.data), index.GSPO) {
		var name rdf.Term
		if err == nil {
			name, err = decoder.Term(id)
		}
		if err == nil && (op.Target == algebra.TargetAll || id != index.DefaultGraph) {
			err = empty(name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// transfer is ADD, COPY and MOVE. DEFAULT is the stored default graph, never the union.
func (u *updater) transfer(op *algebra.Transfer) error {
	if err := u.need(op.From); err != nil || op.From == op.To {
		return err
	}
	cleared := map[algebra.TransferMode][]rdf.Term{algebra.TransferCopy: {op.To}, algebra.TransferMove: {op.To, op.From}}[op.Mode]
	for _, name := range cleared {
		u.empty[name] = false
		if err := u.target.ClearGraph(name); err != nil {
			return err
		}
	}
	u.empty[op.To] = true
	from, err := index.Of(u.data).Lookup(op.From)
	if err != nil {
		return err
	}
	decoder := index.Of(u.data).Decoder()
	for row, err := range index.Rows(index.Of(u.data).Scan(index.GSPO, index.Scan{Prefix: index.PrefixOf(from), Columns: index.AllColumns})) {
		q := rdf.Quad{Graph: op.To}
		for c, term := range []*rdf.Term{&q.Subject, &q.Predicate, &q.Object} {
			if err == nil {
				*term, err = decoder.Term(row[c+1])
			}
		}
		if err == nil {
			err = errors.Join(u.ctx.Err(), u.target.Add(q))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
