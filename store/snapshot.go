package store

import (
	"sync"
	"time"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/store/internal/tree"
)

// Snapshot is the store at one moment, as one audience sees it. Each level has
// trees of its own, and a snapshot reads only those of its audience. It is safe
// for concurrent use.
type Snapshot struct {
	state    *state
	audience access.Audience
	sees     [access.Levels]bool
	release  func()
}

var _ index.Dataset = (*Snapshot)(nil)

func newSnapshot(st *state, audience access.Audience) *Snapshot {
	st.readers.Add(1)
	s := &Snapshot{state: st, audience: audience, release: sync.OnceFunc(st.readers.Done)}
	for level := range audience.Levels() {
		s.sees[level] = true
	}
	return s
}

// Close releases the snapshot.
func (s *Snapshot) Close() { s.release() }

// Audience returns the audience that the snapshot was opened for.
func (s *Snapshot) Audience() access.Audience { return s.audience }

// Only returns the part of the snapshot that is at one level, which is empty if
// the snapshot does not see that level. It lasts as long as s, and needs no Close.
func (s *Snapshot) Only(level access.Level) *Snapshot {
	part := &Snapshot{state: s.state, audience: s.audience & level.Audience(), release: func() {}}
	part.sees[level] = s.sees[level]
	return part
}

// Version differs between two snapshots of a store if what they hold does. It
// does not depend on the levels that they do not see.
type Version [access.Levels]int64

// Version returns the snapshot's version, under which what is computed from it can be remembered.
func (s *Snapshot) Version() (v Version) {
	for level, sees := range s.sees {
		if sees {
			v[level] = s.state.changed[level]
		}
	}
	return v
}

// Modified returns when what the snapshot sees last changed, or the zero time.
func (s *Snapshot) Modified() time.Time {
	var last int64
	for _, t := range s.Version() {
		last = max(last, t)
	}
	if last == 0 {
		return time.Time{}
	}
	return time.Unix(0, last).UTC()
}

// Lookup is for the query engine: it returns a term's id.
func (s *Snapshot) Lookup(t rdf.Term) (index.ID, error) {
	if t.IsZero() {
		return index.DefaultGraph, nil
	}
	if id, ok := index.Inline(t); ok {
		return id, nil
	}
	var buffer [256]byte
	return s.state.find(s.state.hash(appendTerm(buffer[:0], t)))
}

// Decoder is for the query engine: it turns the ids that scans gave back into terms.
func (s *Snapshot) Decoder() index.Decoder { return s.state.decoder() }

// Scan is for the query engine: it reads quads, as ids, in one of their orders.
func (s *Snapshot) Scan(order index.Order, scan index.Scan) index.Cursor {
	return s.scan(table(order), scan)
}

// Count is for the query engine: it counts the quads that begin with a prefix.
func (s *Snapshot) Count(order index.Order, p index.Prefix) (index.Count, error) {
	return s.count(table(order), p)
}

func (s *Snapshot) scan(t table, scan index.Scan) index.Cursor {
	trees := make([]*tree.Tree, 0, access.Levels)
	for level, sees := range s.sees {
		if sees {
			trees = append(trees, s.state.trees[t][level])
		}
	}
	return tree.Scan(trees, scan)
}

func (s *Snapshot) count(t table, p index.Prefix) (total index.Count, err error) {
	for level, sees := range s.sees {
		if !sees {
			continue
		}
		n, err := s.state.trees[t][level].Count(p)
		if err != nil {
			return total, err
		}
		total.Rows += n.Rows
		total.Distinct += n.Distinct
	}
	return total, nil
}
