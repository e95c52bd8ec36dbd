package exec

import (
	"math/bits"
	"slices"
	"sync"
	"unsafe"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/sparql/internal/tuning"
)

// spares passes large slices from query to query. Memory that is fresh from the
// system costs more to touch than most operators spend on filling it.
type spares[T any] struct {
	limit    int  // bytes
	pointers bool // T has some, which must not keep anything alive

	mu    sync.Mutex
	kept  [][]T // the latest last
	bytes int
}

var (
	spareIDs     = spares[index.ID]{limit: 16 << 20}
	spareNumbers = spares[int32]{limit: 8 << 20}
	spareValues  = spares[decoded]{limit: 4 << 20, pointers: true}
)

func bytesOf[T any](s []T) int { return cap(s) * int(unsafe.Sizeof(s[0])) }

// roomFor returns the capacity that get gives a slice of a length.
func roomFor(n int) int {
	if n < tuning.ManyRows {
		return n
	}
	step := 1 << max(bits.Len(uint(n-1))-2, 0) // 256, 384, 512, 768 and so on
	return (n + step - 1) &^ (step - 1)
}

// get returns a slice of a length, with anything in it.
func (p *spares[T]) get(n int) []T {
	room := roomFor(n)
	if room >= tuning.ManyRows {
		if s := p.take(room); s != nil {
			return s[:n]
		}
	}
	return make([]T, n, room)
}

func (p *spares[T]) take(room int) []T {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, s := range slices.Backward(p.kept) {
		if cap(s) == room {
			p.kept, p.bytes = slices.Delete(p.kept, i, i+1), p.bytes-bytesOf(s)
			return s
		}
	}
	return nil
}

// put takes a slice that nothing uses any more.
func (p *spares[T]) put(s []T) {
	const most = 512
	if cap(s) < tuning.ManyRows || bytesOf(s) > p.limit/2 {
		return
	}
	if p.pointers {
		clear(s[:cap(s)])
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.kept, p.bytes = append(p.kept, s), p.bytes+bytesOf(s)
	for p.bytes > p.limit || len(p.kept) > most {
		p.bytes -= bytesOf(p.kept[0])
		p.kept = slices.Delete(p.kept, 0, 1)
	}
}

// move returns s with room for n elements, and takes its old memory.
func (p *spares[T]) move(s []T, n int) []T {
	larger := append(p.get(n)[:0], s...)
	p.put(s)
	return larger
}

// resize returns s at a length, with anything in it, and takes its old memory if that is too small.
func (p *spares[T]) resize(s []T, n int) []T {
	if n > cap(s) {
		return p.move(s[:0], max(n, 2*cap(s)))[:n]
	}
	return s[:n]
}

// lengthen returns s at a greater length, with zeros in the new part.
func (p *spares[T]) lengthen(s []T, n int) []T {
	if n > cap(s) {
		s = p.move(s, max(n, 2*cap(s)))
	}
	clear(s[len(s):n])
	return s[:n]
}

// scratch returns a slice at a length, with what it held. It is for the vectors
// of an operator, which start small, as most queries are, and last until the run ends.
func (p *spares[T]) scratch(w *worker, s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	room := max(n, 4*cap(s))
	if room >= tuning.ManyRows {
		room = roomFor(max(n, tuning.BatchRows))
	}
	w.fail(w.Memory.Reserve(room * int(unsafe.Sizeof(s[0]))))
	larger := p.get(room)
	if room >= tuning.ManyRows {
		w.atEnd(func() { p.put(larger) })
	}
	copy(larger, s)
	return larger[:n]
}

func (w *worker) ids(s []index.ID, n int) []index.ID { return spareIDs.scratch(w, s, n) }
func (w *worker) numbers(s []int32, n int) []int32   { return spareNumbers.scratch(w, s, n) }
