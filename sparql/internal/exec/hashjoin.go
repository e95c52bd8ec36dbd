package exec

import (
	"slices"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
	"github.com/dms-ld/dms-ld/sparql/internal/tuning"
)

// joinTable is the solutions of a hash join's pipeline, chained by key.
type joinTable struct {
	*table // the columns are the join's Keys, Checks and Binds
	keys   *rowSet
	first  []int32 // the first row with each key
	after  []int32 // the next row with the same key, or -1
}

func (t *joinTable) free() {
	t.table.free()
	t.keys.free()
	spareNumbers.put(t.first)
	spareNumbers.put(t.after)
}

type hashJoin struct {
	w     *worker
	op    *plan.HashJoin
	out   *joined
	build func(params []index.ID) (*joinTable, error)

	table   *joinTable
	params  []index.ID // that the table was built for
	keys    [][]index.ID
	numbers []int32
	ids     []index.ID
}

func (w *worker) openHashJoin(step *plan.Step, op *plan.HashJoin, next sink) sink {
	j := &hashJoin{w: w, op: op, build: w.openBuild(op), keys: make([][]index.ID, len(op.Keys))}
	var binds []plan.Slot
	if !op.Minus {
		binds = slices.Concat(op.Checks, op.Binds)
	}
	j.out, j.ids = w.newJoined(step, binds, next), make([]index.ID, len(op.Checks)+len(op.Binds))
	return j.join
}

// openBuild returns the function that runs the join's pipeline into a table.
func (w *worker) openBuild(op *plan.HashJoin) func([]index.ID) (*joinTable, error) {
	var t *joinTable
	slots, seed := slices.Concat(op.Keys, op.Checks, op.Binds), w.newBatch()
	pipeline := w.open(op.Pipeline, func(b *batch) error { return t.add(b, slots) })
	build := func(params []index.ID) (*joinTable, error) {
		t = &joinTable{table: w.newTable(len(slots)), keys: newRowSet(len(op.Keys), w.Memory)}
		seed.rows = 1
		for i, slot := range op.Params {
			seed.columns[slot] = params[i : i+1]
		}
		if err := pipeline(seed); err != nil {
			return nil, err
		}
		return t, t.chain(len(op.Keys))
	}
	if len(op.Params) > 0 {
		return build
	}
	return func([]index.ID) (*joinTable, error) {
		return w.tables.get(op, func() (*joinTable, error) {
			built, err := build(nil)
			if err == nil {
				w.atEnd(built.free)
			}
			return built, err
		})
	}
}

func (t *joinTable) chain(keys int) error {
	if err := t.memory.Add(8 * t.rows); err != nil {
		return err
	}
	t.after = spareNumbers.get(t.rows)
	part := make([][]index.ID, keys)
	for lo := 0; lo < t.rows; lo += tuning.BatchRows {
		for c := range part {
			part[c] = t.columns[c][lo:]
		}
		if err := t.keys.add(part, t.after[lo:min(lo+tuning.BatchRows, t.rows)]); err != nil {
			return err
		}
	}
	t.first = spareNumbers.get(t.keys.len)
	for key := range t.first {
		t.first[key] = -1
	}
	for row := t.rows - 1; row >= 0; row-- {
		key := t.after[row]
		t.after[row], t.first[key] = t.first[key], int32(row)
	}
	return t.keys.reserve(0)
}

func (j *hashJoin) join(in *batch) error {
	j.out.start(in)
	for lo := 0; lo < in.rows; {
		hi, err := j.prepare(in, lo)
		if err != nil {
			return err
		}
		for c, slot := range j.op.Keys {
			j.keys[c] = in.columns[slot][lo:hi]
		}
		j.numbers = j.w.numbers(j.numbers, hi-lo)
		j.table.keys.find(j.keys, j.numbers)
		for i, key := range j.numbers {
			if err := j.joinRow(in, lo+i, key); err != nil {
				return err
			}
		}
		lo = hi
	}
	return j.out.flush()
}

// prepare has the table built for a row's params, and returns where they next change.
func (j *hashJoin) prepare(in *batch, lo int) (hi int, err error) {
	hi = in.rows
	params := make([]index.ID, len(j.op.Params))
	for i, slot := range j.op.Params {
		column, end := in.column(slot), lo+1
		for end < hi && column[end] == column[lo] {
			end++
		}
		params[i], hi = column[lo], end
	}
	if j.table != nil && slices.Equal(params, j.params) {
		return hi, nil
	}
	if j.table != nil {
		j.table.free()
	}
	j.params = params
	j.table, err = j.build(params)
	return hi, err
}

func (j *hashJoin) joinRow(in *batch, row int, key int32) error {
	match := int32(-1)
	if key >= 0 {
		match = j.table.first[key]
	}
	if len(j.op.Checks) > 0 { // the chain may be long and yield nothing
		if err := j.w.check(); err != nil {
			return err
		}
	}
	others := j.table.columns[len(j.op.Keys):]
matches:
	for ; match >= 0; match = j.table.after[match] {
		shares := len(j.op.Keys) > 0
		for c, column := range others {
			j.ids[c] = column[match]
			if c >= len(j.op.Checks) {
				continue
			}
			switch have := in.column(j.op.Checks[c])[row]; {
			case have == index.Unbound:
			case j.ids[c] == index.Unbound:
				j.ids[c] = have
			case j.ids[c] == have:
				shares = true
			default:
				continue matches
			}
		}
		if !j.op.Minus {
			if err := j.out.add(row, j.ids...); err != nil {
				return err
			}
		} else if shares {
			return nil
		}
	}
	if j.op.Minus {
		return j.out.add(row)
	}
	return nil
}
