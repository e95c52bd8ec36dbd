package describe

import (
	"context"
	"sync"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/store"
)

// memo keeps what was last computed from each audience's snapshot.
type memo[T any] struct {
	audiences [access.Curator + 1]struct {
		once    sync.Once
		lock    chan struct{} // so that a waiter can give up
		valid   bool
		version store.Version
		value   T
	}
}

func (m *memo[T]) get(ctx context.Context, s *store.Snapshot, compute func() (T, error)) (value T, err error) {
	e := &m.audiences[s.Audience()]
	e.once.Do(func() { e.lock = make(chan struct{}, 1) })
	select {
	case e.lock <- struct{}{}:
		defer func() { <-e.lock }()
	case <-ctx.Done():
		return value, ctx.Err()
	}
	if !e.valid || e.version != s.Version() {
		if value, err = compute(); err != nil {
			return value, err
		}
		e.valid, e.version, e.value = true, s.Version(), value
	}
	return e.value, nil
}
