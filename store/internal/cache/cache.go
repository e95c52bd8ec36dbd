// Package cache caps the memory of decoded blocks. A block holds its own Slot,
// so a hit is one atomic load, with no map and no lock.
package cache

import (
	"container/list"
	"sync"
	"sync/atomic"
)

// Cache empties slots that were not used lately once it is full (the CLOCK policy).
type Cache struct {
	mu       sync.Mutex
	capacity int64
	size     int64
	queue    list.List // of slot, the next to be looked at first
}

// New returns a cache of a capacity in bytes.
func New(capacity int64) *Cache { return &Cache{capacity: capacity} }

// Slot holds a value until the cache needs the room. The zero Slot is empty.
type Slot[T any] struct {
	value  atomic.Pointer[T]
	used   atomic.Bool
	misses atomic.Uint32
	size   int64
	entry  *list.Element
}

type slot interface {
	spare() bool
	evict(*Cache)
}

// Get returns the slot's value, or nil.
func (s *Slot[T]) Get() *T {
	v := s.value.Load()
	if v != nil && !s.used.Load() {
		s.used.Store(true)
	}
	return v
}

// Popular counts a read that the slot could not serve, and reports whether there
// have been enough for the whole block to be worth keeping, and not just a part.
func (s *Slot[T]) Popular() bool {
	const popularAfter = 3
	return s.misses.Add(1)%popularAfter == 0
}

// Set fills the slot with a value that takes size bytes.
func (s *Slot[T]) Set(c *Cache, v *T, size int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.entry == nil {
		s.entry = c.queue.PushBack(s)
	}
	s.value.Store(v)
	c.size += int64(size) - s.size
	s.size = int64(size)
	// Readers may mark slots as fast as they are unmarked, so sparing is bounded.
	for chances := c.queue.Len(); c.size > c.capacity; chances-- {
		front := c.queue.Front()
		if victim := front.Value.(slot); victim.spare() && chances > 0 {
			c.queue.MoveToBack(front)
		} else {
			victim.evict(c)
		}
	}
}

// Drop empties the slot of a block that has been replaced.
func (s *Slot[T]) Drop(c *Cache) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s.evict(c)
}

// Clear empties every slot.
func (c *Cache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.queue.Len() > 0 {
		c.queue.Front().Value.(slot).evict(c)
	}
}

func (s *Slot[T]) spare() bool { return s.used.Swap(false) }

func (s *Slot[T]) evict(c *Cache) {
	if s.entry == nil {
		return
	}
	c.queue.Remove(s.entry)
	c.size -= s.size
	s.entry, s.size = nil, 0
	s.value.Store(nil)
}
