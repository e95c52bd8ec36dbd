package exec

import (
	"errors"
	"testing"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
)

// A helper takes the newest job first. If it fails there, it must not do older ones with
// what is left of its steps: their rows come before the error, and a LIMIT may end in them.
func TestAHelperThatFailedAnswersNoOlderJob(t *testing.T) {
	ids, slots := make([]index.ID, 50_000), []plan.Slot{0}
	for i := range ids {
		ids[i] = index.TagIRI.ID(uint64(i))
	}
	failures := 0
	for limit := int64(256 << 10); limit < 4<<20; limit += 64 << 10 {
		// Every row is in the table, so MINUS leaves none.
		table := plan.Pipeline{{Op: &plan.Values{Slots: slots, Columns: [][]index.ID{ids}, Rows: len(ids)}, Live: slots}}
		steps := plan.Pipeline{{Live: slots}, {Op: &plan.HashJoin{Pipeline: table, Keys: slots, Minus: true}, Live: slots}}
		w := &worker{Run: &Run{Memory: budget.NewPool(limit).Account()}, ctx: t.Context(), width: 1}
		x := w.newExchange(steps, func(b *batch) error {
			t.Errorf("with %d bytes, MINUS kept %d rows", limit, b.rows)
			return nil
		})
		x.ctx, x.helping = t.Context(), 1
		for i := range 2 {
			x.queue = append(x.queue, &job{in: x.copy(w, &batch{columns: [][]index.ID{ids[i : i+1]}, rows: 1}, slots)})
		}
		x.help()
		if err := x.finish(); errors.Is(err, budget.ErrMemory) {
			failures++
		} else if err != nil {
			t.Errorf("with %d bytes: %v", limit, err)
		}
	}
	if failures == 0 {
		t.Error("no limit was too small")
	}
}
