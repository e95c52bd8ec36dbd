// Package admit caps the queries that run at once, so that heavy ones cannot
// crowd out quick ones.
//
// What a query costs is known only by running it. So each starts on trial, and
// one that outlasts its trial needs one of a few places, or is cancelled.
package admit

import (
	"context"
	"errors"
	"sync"
	"time"
)

// Why a query was refused or cancelled.
var (
	ErrBusy    = errors.New("too many queries are running")
	ErrTimeout = errors.New("the time limit has passed")
)

const (
	// trialsPerPlace bounds the queries on trial, and so how long one waits for a core.
	trialsPerPlace = 4
	// pausePerTrial is how many times longer than its trial a refused query waits.
	pausePerTrial = 3
	// patience is how long a query may wait for its trial.
	patience = 2 * time.Second
)

// Gate admits queries.
type Gate struct {
	trials, places chan struct{}
	trial, limit   time.Duration
}

// New returns a Gate with a number of places for queries that run longer than
// trial. It cancels those at the limit, if that is above 0.
func New(places int, trial, limit time.Duration) *Gate {
	if limit > 0 {
		trial = min(trial, limit/2)
	}
	return &Gate{make(chan struct{}, places*trialsPerPlace), make(chan struct{}, places), trial, limit}
}

// Running returns the number of queries on trial, and of those that hold a place.
func (g *Gate) Running() (onTrial, long int) { return len(g.trials), len(g.places) }

// Ticket is one admitted query.
type Ticket struct {
	gate   *Gate
	cancel context.CancelCauseFunc
	start  time.Time

	mu      sync.Mutex
	timer   *time.Timer
	refused bool
	holds   chan struct{} // the gate's trials or places; nil after Leave
}

// Enter admits a query, which must run under the returned context and then Leave.
func (g *Gate) Enter(ctx context.Context) (context.Context, *Ticket, error) {
	select {
	case g.trials <- struct{}{}:
	default:
		select {
		case g.trials <- struct{}{}:
		case <-time.After(patience):
			return nil, nil, ErrBusy
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		}
	}
	t := &Ticket{gate: g, holds: g.trials, start: time.Now()}
	ctx, t.cancel = context.WithCancelCause(ctx)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.timer = time.AfterFunc(g.trial, func() { _ = t.Settle() }) // a refusal also cancels
	return ctx, t, nil
}

// Settle ends the trial now. Call it before an answer starts to go out, after
// which a refusal could no longer be told.
func (t *Ticket) Settle() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	g := t.gate
	if t.holds != g.trials {
		return nil
	}
	select {
	case g.places <- struct{}{}:
	default:
		t.refused = true
		t.cancel(ErrBusy)
		return ErrBusy
	}
	<-g.trials
	t.holds = g.places
	t.timer.Stop()
	if g.limit > 0 {
		t.timer = time.AfterFunc(g.limit-time.Since(t.start), func() { t.cancel(ErrTimeout) })
	}
	return nil
}

// Leave gives up the ticket. After a trial that ended in refusal it pauses, so
// that clients who try again at once cannot keep the cores busy with trials.
func (t *Ticket) Leave() {
	t.mu.Lock()
	t.timer.Stop()
	<-t.holds
	t.holds = nil
	t.cancel(nil)
	refused := t.refused
	t.mu.Unlock()
	if refused {
		time.Sleep(pausePerTrial * t.gate.trial)
	}
}
