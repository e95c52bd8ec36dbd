package exec

import (
	"cmp"
	"errors"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
)

func (w *worker) openService(op *plan.Service, next sink) sink {
	out, decoder := w.newBatch(), w.Symbols.Decoder()
	var slots []plan.Slot
	place := map[algebra.Var]int{}
	for v, slot := range op.Slots {
		place[v], slots = len(slots), append(slots, slot)
	}
	return func(in *batch) error {
		endpoint, err := decoder.Term(in.term(op.Endpoint, 0))
		if err != nil {
			return err
		}
		// The reply is held whole, as SILENT must forget one that breaks off.
		reply := w.newTable(len(slots))
		defer reply.free()
		var fatal error
		err = w.Service(w.ctx, endpoint, op.Service.Query, func(vars []string, terms []rdf.Term) error {
			if fatal = reply.grow(1); fatal != nil {
				return fatal
			}
			for i, name := range vars {
				if c, ok := place[algebra.Var(name)]; ok && fatal == nil {
					reply.columns[c][reply.rows-1], fatal = w.Symbols.ID(terms[i])
				}
			}
			return fatal
		})
		if err != nil && (fatal != nil || !op.Service.Silent || errors.Is(err, budget.ErrMemory)) {
			return cmp.Or(w.check(), err)
		} else if err != nil {
			return out.emitTable(slots, make([][]index.ID, len(slots)), 1, next)
		}
		return out.emitTable(slots, reply.columns, reply.rows, next)
	}
}
