package exec

import (
	"math/bits"
	"runtime"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/tuning"
)

// rowSet numbers distinct rows of ids from 0, in the order in which they come.
// It serves GROUP BY, DISTINCT and hash joins.
type rowSet struct {
	width  int
	len    int
	ids    []index.ID // row after row
	slots  []int32    // open addressing: a row's number plus one, and if it is wide its mark; or 0
	shift  uint
	memory budget.Share
	rest   [][]index.ID // of the columns that are being added
}

func newRowSet(width int, memory *budget.Account) *rowSet {
	return &rowSet{width: width, memory: budget.Share{Account: memory}}
}

func (s *rowSet) free() {
	s.memory.Free()
	s.len, s.ids, s.slots = 0, nil, nil
}

func (s *rowSet) row(n int) []index.ID { return s.ids[n*s.width : (n+1)*s.width] }

func mix(hash uint64, id index.ID) uint64 {
	return (bits.RotateLeft64(hash, 26) ^ uint64(id)) * 0x9e3779b97f4a7c15
}

// reserve makes room for more rows, so that adding them cannot fail.
func (s *rowSet) reserve(more int) error {
	if 2*(s.len+more) <= len(s.slots) {
		return nil
	}
	order := bits.Len(uint(2*(s.len+more) - 1))
	if s.len > more && order < 20 { // a set that has outgrown a few batches is likely to go on
		order++
	}
	size := 1 << order
	if err := s.memory.Hold(4*size + 4*size*s.width); err != nil {
		return err
	}
	s.ids = append(make([]index.ID, 0, size/2*s.width), s.ids...)
	s.slots, s.shift = make([]int32, size), uint(64-order)
	for n := range s.len {
		var hash uint64
		for _, id := range s.row(n) {
			hash = mix(hash, id)
		}
		at := int(hash >> s.shift)
		for s.slots[at] != 0 {
			at = (at + 1) & (size - 1)
		}
		if s.slots[at] = int32(n + 1); s.width != 1 {
			s.slots[at] |= s.mark(int32(hash >> 32))
		}
	}
	return nil
}

// add sets numbers[i] to the number of row i of some columns. The rows that
// were not there before get the numbers from the old length on.
func (s *rowSet) add(columns [][]index.ID, numbers []int32) error {
	s.rest = append(s.rest[:0], columns...)
	// In steps, so that many rows of a few groups do not make the table large.
	for len(numbers) > 0 {
		n := min(len(numbers), max(len(s.slots)/2-s.len, s.len/2, tuning.ManyRows))
		if err := s.reserve(n); err != nil {
			return err
		}
		s.probe(s.rest, numbers[:n], true)
		numbers = numbers[n:]
		for c := range s.rest {
			s.rest[c] = s.rest[c][n:]
		}
	}
	return nil
}

// find is add without adding: a row that is not there gets -1.
func (s *rowSet) find(columns [][]index.ID, numbers []int32) {
	if s.len == 0 {
		for i := range numbers {
			numbers[i] = -1
		}
		return
	}
	s.probe(columns, numbers, false)
}

func (s *rowSet) probe(columns [][]index.ID, numbers []int32, add bool) {
	if s.width == 1 {
		s.probeIDs(columns[0][:len(numbers)], numbers, add)
		return
	}
	mask := len(s.slots) - 1
	number := int32(mask)
	s.hash(columns, numbers)
	for i, short := range numbers {
		mark := s.mark(short)
	search:
		for at := int(uint32(short) >> (s.shift & 31)); ; at = (at + 1) & mask {
			n := s.slots[at]&number - 1
			if n >= 0 {
				if s.slots[at]&^number != mark {
					continue
				}
				for c, id := range s.row(int(n)) {
					if id != columns[c][i] {
						continue search
					}
				}
			} else if add {
				for _, column := range columns {
					s.ids = append(s.ids, column[i])
				}
				n = int32(s.len)
				s.slots[at] = mark | (n + 1)
				s.len++
			}
			numbers[i] = n
			break
		}
	}
}

// hash writes the top half of each row's hash. It also touches the row's slot:
// in a loop this short the CPU fetches many at once, and probe finds them cached.
func (s *rowSet) hash(columns [][]index.ID, hashes []int32) {
	var touched int32
	for i := range hashes {
		var hash uint64
		for _, column := range columns {
			hash = mix(hash, column[i])
		}
		hashes[i] = int32(hash >> 32)
		touched |= s.slots[hash>>(s.shift&63)]
	}
	runtime.KeepAlive(touched)
}

// mark returns the bits of a hash that its place does not tell. A slot keeps
// them above the number, so most rows that differ are never compared.
func (s *rowSet) mark(hash int32) int32 { return hash << (64 - s.shift) }

func (s *rowSet) probeIDs(ids []index.ID, numbers []int32, add bool) {
	slots, mask := s.slots, len(s.slots)-1
	for i, id := range ids {
		at := int(mix(0, id) >> (s.shift & 63))
		n := slots[at] - 1
		for n >= 0 && s.ids[n] != id {
			at = (at + 1) & mask
			n = slots[at] - 1
		}
		if n < 0 && add {
			n, s.ids = int32(s.len), append(s.ids, id)
			slots[at] = n + 1
			s.len++
		}
		numbers[i] = n
	}
}

// novelty finds the rows that have not come before.
type novelty struct {
	set     *rowSet
	numbers []int32
	fresh   []int32
	// A single column of the dictionary's ids, which are dense, needs only a bit for each.
	seen   [index.TagText + 1][]uint64
	memory budget.Share
}

func newNovelty(width int, memory *budget.Account) *novelty {
	return &novelty{set: newRowSet(width, memory), memory: budget.Share{Account: memory}}
}

func (n *novelty) free() {
	n.set.free()
	n.memory.Free()
	clear(n.seen[:])
}

// filter returns the rows of some columns that are new.
func (n *novelty) filter(columns [][]index.ID, rows int) ([]int32, error) {
	n.fresh = n.fresh[:0]
	if len(columns) == 1 && (rows >= tuning.ManyRows && n.set.len == 0 || n.seen[0] != nil) {
		return n.filterIDs(columns[0][:rows])
	}
	next := int32(n.set.len)
	n.numbers = resize(n.numbers, rows)
	if err := n.set.add(columns, n.numbers); err != nil {
		return nil, err
	}
	for i, number := range n.numbers {
		if number == next {
			n.fresh = append(n.fresh, int32(i))
			next++
		}
	}
	return n.fresh, nil
}

func (n *novelty) filterIDs(ids []index.ID) ([]int32, error) {
	if n.seen[0] == nil {
		n.seen[0] = make([]uint64, 1)
	}
	if err := n.set.reserve(len(ids)); err != nil {
		return nil, err
	}
	var number [1]int32
	n.fresh = resize(n.fresh, len(ids))
	fresh, count := n.fresh, 0
	for i, id := range ids {
		if id.Tag() > index.TagText {
			before := n.set.len
			if n.set.probeIDs(ids[i:i+1], number[:], true); n.set.len > before {
				fresh[count] = int32(i)
				count++
			}
			continue
		}
		seen, word, bit := &n.seen[id.Tag()], int(id.Payload()/64), uint64(1)<<(id%64)
		if word >= len(*seen) {
			more := 2*word + 1 - len(*seen)
			if err := n.memory.Add(8 * more); err != nil {
				return nil, err
			}
			*seen = append(*seen, make([]uint64, more)...)
		}
		old := (*seen)[word]
		(*seen)[word] = old | bit
		if fresh[count] = int32(i); old&bit == 0 {
			count++
		}
	}
	return fresh[:count], nil
}

// resize returns a slice of a length, whose contents are left over.
func resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, max(n, min(4*cap(s), tuning.BatchRows)))
	}
	return s[:n]
}
