package plan

import (
	"math/bits"
	"slices"
)

// Slot is the column of a variable in the batches of one (sub)query.
type Slot int

// Set is a set of slots. Its operations leave their operands unchanged.
type Set struct {
	low  uint64   // most queries need no more
	high []uint64 // from slot 64 on
}

func setOf(slots ...Slot) (s Set) {
	for _, slot := range slots {
		if slot < 64 {
			s.low |= 1 << slot
			continue
		}
		for len(s.high) < int(slot/64) {
			s.high = append(s.high, 0)
		}
		s.high[slot/64-1] |= 1 << (slot % 64)
	}
	return s
}

func (s Set) word(i int) uint64 {
	if i < len(s.high) {
		return s.high[i]
	}
	return 0
}

// Has reports whether a slot is in the set.
func (s Set) Has(slot Slot) bool {
	if slot < 64 {
		return s.low&(1<<slot) != 0
	}
	return s.word(int(slot/64)-1)&(1<<(slot%64)) != 0
}

func (s Set) combine(t Set, op func(a, b uint64) uint64) Set {
	out := Set{low: op(s.low, t.low)}
	if n := max(len(s.high), len(t.high)); n > 0 {
		out.high = make([]uint64, n)
		for i := range out.high {
			out.high[i] = op(s.word(i), t.word(i))
		}
	}
	return out
}

func (s Set) or(t Set) Set           { return s.combine(t, func(a, b uint64) uint64 { return a | b }) }
func (s Set) and(t Set) Set          { return s.combine(t, func(a, b uint64) uint64 { return a & b }) }
func (s Set) without(t Set) Set      { return s.combine(t, func(a, b uint64) uint64 { return a &^ b }) }
func (s Set) with(slots ...Slot) Set { return s.or(setOf(slots...)) }
func (s Set) within(t Set) bool      { return s.without(t).empty() }

func (s Set) empty() bool {
	return s.low == 0 && !slices.ContainsFunc(s.high, func(w uint64) bool { return w != 0 })
}

func (s Set) slots() []Slot {
	slots := make([]Slot, 0, bits.OnesCount64(s.low))
	for i, w := 0, s.low; i <= len(s.high); i, w = i+1, s.word(i) {
		for ; w != 0; w &= w - 1 {
			slots = append(slots, Slot(64*i+bits.TrailingZeros64(w)))
		}
	}
	return slots
}
