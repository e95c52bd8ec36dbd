package web

import (
	"slices"
	"sync"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/store"
)

// memo keeps the last few long lists that were read, each until what its audience sees changes.
type memo[T any] struct {
	mu    sync.Mutex
	items []memoItem[T] // the latest last
}

type memoItem[T any] struct {
	key     memoKey
	version store.Version
	value   T
}

type memoKey struct {
	audience       access.Audience
	name, language string
}

// get returns a list, which read makes if need be, given the one that is out of date.
func (m *memo[T]) get(v *visit, name, language string, read func(earlier T) T) T {
	const size = 8
	snap := v.r.View.Snapshot()
	item := memoItem[T]{key: memoKey{snap.Audience(), name, language}, version: snap.Version()}
	same := func(other memoItem[T]) bool { return other.key == item.key }

	m.mu.Lock()
	i := slices.IndexFunc(m.items, same)
	fresh := i >= 0 && m.items[i].version == item.version
	if i >= 0 {
		item.value = m.items[i].value
	}
	m.mu.Unlock()
	if !fresh {
		if item.value = read(item.value); v.graph.Err() != nil {
			return item.value
		}
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	m.items = append(slices.DeleteFunc(m.items, same), item)
	m.items = slices.Delete(m.items, 0, max(0, len(m.items)-size))
	return item.value
}
