package exec

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/plan"
	"github.com/dms-ld/dms-ld/sparql/internal/tuning"
)

const (
	maxHelpers    = 8
	jobsPerHelper = 6
	jobBatches    = 8 // that a job may make before it waits for them to be taken
)

// exchange shares the batches of a large stream between goroutines, each with
// its own copy of the remaining steps. Their output is passed on in the order
// of the input, so an answer is the same however the work was shared.
type exchange struct {
	w       *worker
	steps   plan.Pipeline
	inputs  []plan.Slot
	outputs []plan.Slot
	next    sink
	inline  sink // for the first rows: a query with a small LIMIT ends in them

	seen    int
	jobs    chan *job // nil while there are no helpers
	queue   []*job    // in order
	stop    context.CancelFunc
	helpers sync.WaitGroup

	mu     sync.Mutex
	spare  []*ownBatch
	memory budget.Share
}

// ownBatch is a batch that outlasts the call that made it.
type ownBatch struct {
	batch
	ids []index.ID // behind its columns
}

type job struct {
	in  *ownBatch
	out chan *ownBatch // closed at the job's end
	err error
}

// newExchange runs the steps after the first, on the first's output.
func (w *worker) newExchange(steps plan.Pipeline, next sink) *exchange {
	return &exchange{
		w: w, steps: steps[1:], inputs: steps[0].Live, outputs: steps[len(steps)-1].Live,
		next: next, inline: w.open(steps[1:], next), memory: budget.Share{Account: w.Memory},
	}
}

func (x *exchange) push(in *batch) error {
	if x.seen < tuning.BatchRows {
		x.seen += in.rows
		return x.inline(in)
	}
	if x.jobs == nil {
		x.start()
	}
	if len(x.queue) == cap(x.jobs) {
		if err := x.drain(); err != nil {
			return err
		}
	}
	copied, err := x.copy(in, x.inputs)
	if err != nil {
		return err
	}
	j := &job{in: copied, out: make(chan *ownBatch, jobBatches)}
	x.queue = append(x.queue, j)
	x.jobs <- j
	return nil
}

func (x *exchange) start() {
	ctx, stop := context.WithCancel(x.w.ctx)
	n := min(runtime.GOMAXPROCS(0), maxHelpers)
	jobs := make(chan *job, n*jobsPerHelper)
	x.jobs, x.stop = jobs, stop
	for range n {
		x.helpers.Go(func() { x.help(&worker{Run: x.w.Run, ctx: ctx, width: x.w.width, cutoff: x.w.cutoff}, jobs) })
	}
}

func (x *exchange) help(w *worker, jobs <-chan *job) {
	var current *job
	steps := w.open(x.steps, func(b *batch) error {
		copied, err := x.copy(b, x.outputs)
		if err != nil {
			return err
		}
		select {
		case current.out <- copied:
			return nil
		case <-w.ctx.Done():
			return context.Cause(w.ctx)
		}
	})
	run := func(j *job) {
		defer close(j.out)
		defer func() { // a server recovers a panic only in the goroutine of its request
			if r := recover(); r != nil {
				j.err = fmt.Errorf("internal error: %v", r)
				w.fail(j.err)
			}
		}()
		if current, j.err = j, w.check(); j.err == nil {
			j.err = cmp.Or(steps(&j.in.batch), w.err)
		}
	}
	for j := range jobs {
		run(j)
	}
}

// drain passes on the output of the oldest job.
func (x *exchange) drain() error {
	j := x.queue[0]
	x.queue = x.queue[1:]
	for b := range j.out {
		if err := x.next(&b.batch); err != nil {
			return err
		}
		x.recycle(b)
	}
	x.recycle(j.in)
	return j.err
}

// finish is told how the input ended. It passes on the rest, and ends the helpers.
func (x *exchange) finish(err error) error {
	for err == nil && len(x.queue) > 0 {
		err = x.drain()
	}
	if x.jobs != nil {
		x.stop()
		close(x.jobs)
		x.helpers.Wait()
	}
	x.seen, x.jobs, x.queue, x.spare = 0, nil, nil, nil
	x.memory.Free()
	return err
}

// copy returns a batch with its own copy of some columns.
func (x *exchange) copy(from *batch, slots []plan.Slot) (*ownBatch, error) {
	x.mu.Lock()
	var b *ownBatch
	var err error
	if n := len(x.spare) - 1; n >= 0 {
		b, x.spare = x.spare[n], x.spare[:n]
	} else {
		err = x.memory.Add(8*tuning.BatchRows*max(len(x.inputs), len(x.outputs)) + 24*x.w.width)
	}
	x.mu.Unlock()
	if err != nil {
		return nil, err
	}
	if b == nil {
		b = &ownBatch{batch: batch{columns: make([][]index.ID, x.w.width)}}
	}
	clear(b.columns)
	b.rows, b.sorted, b.ids = from.rows, from.sorted, resize(b.ids, from.rows*len(slots))
	for c, slot := range slots {
		if from.columns[slot] != nil {
			b.columns[slot] = b.ids[c*b.rows : (c+1)*b.rows]
			copy(b.columns[slot], from.columns[slot])
		}
	}
	return b, nil
}

func (x *exchange) recycle(b *ownBatch) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.spare = append(x.spare, b)
}
