package exec

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/dms-ld/dms-ld/internal/index"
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
	cancel  context.CancelFunc
	helpers sync.WaitGroup

	mu    sync.Mutex
	spare []*ownBatch
}

// ownBatch is a batch that outlasts the call that made it.
type ownBatch struct {
	batch
	buffers [][]index.ID // behind its columns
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
		next: next, inline: w.open(steps[1:], next),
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
	j := &job{in: x.copy(x.w, in, x.inputs), out: make(chan *ownBatch, jobBatches)}
	x.queue = append(x.queue, j)
	x.jobs <- j
	return x.w.err
}

func (x *exchange) start() {
	ctx, cancel := context.WithCancel(x.w.ctx)
	n := min(runtime.GOMAXPROCS(0), maxHelpers)
	jobs := make(chan *job, n*jobsPerHelper)
	x.jobs, x.cancel = jobs, cancel
	for range n {
		x.helpers.Go(func() { x.help(&worker{Run: x.w.Run, ctx: ctx, width: x.w.width, cutoff: x.w.cutoff}, jobs) })
	}
}

func (x *exchange) help(w *worker, jobs <-chan *job) {
	var current *job
	steps := w.open(x.steps, func(b *batch) error {
		select {
		case current.out <- x.copy(w, b, x.outputs):
			return w.err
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

// stop ends the helpers, and drops the work that is left.
func (x *exchange) stop() {
	if x.jobs != nil {
		x.cancel()
		close(x.jobs)
		x.helpers.Wait()
	}
	x.seen, x.jobs, x.queue = 0, nil, nil
}

// copy returns a batch with its own copy of some columns.
func (x *exchange) copy(w *worker, from *batch, slots []plan.Slot) (b *ownBatch) {
	x.mu.Lock()
	if n := len(x.spare) - 1; n >= 0 {
		b, x.spare = x.spare[n], x.spare[:n]
	}
	x.mu.Unlock()
	if b == nil {
		b = &ownBatch{batch: *w.newBatch()}
	}
	clear(b.columns)
	b.rows, b.sorted = from.rows, from.sorted
	for c, slot := range slots {
		if c == len(b.buffers) {
			b.buffers = append(b.buffers, w.borrow())
		}
		if from.columns[slot] != nil {
			b.columns[slot] = b.buffers[c][:b.rows]
			copy(b.columns[slot], from.columns[slot])
		}
	}
	return b
}

func (x *exchange) recycle(b *ownBatch) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.spare = append(x.spare, b)
}
