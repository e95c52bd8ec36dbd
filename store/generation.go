package store

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/store/internal/disk"
)

// generation is one Badger database. Nothing in it is ever deleted, so its
// snapshots stay whole. Space comes back, and erased text goes, when what is
// live has been copied to the next generation and this one's files are removed.
type generation struct {
	*disk.Volume
	readers   sync.WaitGroup // its open snapshots
	numbering index.Numbering
}

var numberings atomic.Uint64

func newGeneration(v *disk.Volume) *generation {
	return &generation{Volume: v, numbering: index.Numbering(numberings.Add(1))}
}

func (s *Store) openGeneration() (*state, error) {
	dir := s.folder.generationDir(s.folder.generation)
	if _, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("%w: %w; restore a backup", ErrDamaged, err)
	}
	v, err := disk.Open(dir, s.cache)
	if err != nil {
		return nil, err
	}
	st, err := readState(newGeneration(v))
	if err == nil {
		err = s.folder.sweep()
	}
	if err != nil {
		return nil, errors.Join(err, v.Close())
	}
	return st, nil
}

// replaceGeneration has fill write a new generation, root and all, and switches
// to it. If that fails, the store is as it was.
func (s *Store) replaceGeneration(fill func(*disk.Volume) error) error {
	number := s.folder.generation + 1
	dir := s.folder.generationDir(number)
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	v, err := disk.Open(dir, s.cache)
	if err != nil {
		return errors.Join(err, os.RemoveAll(dir))
	}
	var next *state
	if err = fill(v); err == nil {
		next, err = readState(newGeneration(v))
	}
	if err == nil {
		err = s.folder.switchTo(number)
	}
	if s.folder.generation != number {
		return errors.Join(err, v.Remove())
	}
	old := s.current
	s.publish(next)
	s.cache.Clear()
	if err != nil { // a power cut could bring the old generation back
		v.Refuse(err)
	} else if old != nil {
		s.retirement.add(old.generation)
	}
	return err
}

// retirement removes old generations as their last snapshots close. Only the
// store's writer calls it.
type retirement struct {
	pending []retiree
}

type retiree struct {
	remove  func() error // once, however often it is called
	removed chan struct{}
}

func (r *retirement) add(g *generation) {
	old := retiree{remove: sync.OnceValue(g.Remove), removed: make(chan struct{})}
	waiting := []retiree{old}
	for _, earlier := range r.pending {
		select {
		case <-earlier.removed:
		default:
			waiting = append(waiting, earlier)
		}
	}
	r.pending = waiting
	go func() {
		g.readers.Wait()
		if old.remove() == nil { // else finish reports it
			close(old.removed)
		}
	}()
}

// finish removes all old generations, after their snapshots have had some time to close.
func (r *retirement) finish(grace time.Duration) (err error) {
	deadline := time.Now().Add(grace)
	for _, old := range r.pending {
		select {
		case <-old.removed:
		case <-time.After(time.Until(deadline)):
		}
		err = errors.Join(err, old.remove())
	}
	r.pending = nil
	return err
}
