// Package heap numbers strings in the order they come, and keeps them in
// compressed blocks. A number is never used again.
package heap

import (
	"context"
	"fmt"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/store/internal/disk"
	"github.com/dms-ld/dms-ld/store/internal/wire"
)

// Heap is a list of strings. Appending to a copy of a Heap leaves the original
// as it was; of several copies, only one may be appended to and kept.
type Heap struct {
	volume *disk.Volume
	blocks []*block
	firsts []index.ID // the number of each block's first string
	bytes  int64      // of the blocks

	sealed    uint64   // the number of tail[0]
	tail      []string // in no block yet
	tailBytes int
}

// New returns an empty heap whose blocks will be in a volume.
func New(v *disk.Volume) Heap { return Heap{volume: v} }

// Len returns the number that the next string will get.
func (h *Heap) Len() uint64 { return h.sealed + uint64(len(h.tail)) }

// Bytes returns the size of the blocks, and of the strings that are in none yet.
func (h *Heap) Bytes() (stored int64, tail int) { return h.bytes, h.tailBytes }

// Append adds a string and returns its number.
func (h *Heap) Append(s string) uint64 {
	h.tail = append(h.tail, s)
	h.tailBytes += len(s)
	return h.Len() - 1
}

// Since returns the strings from number n on, none of which is sealed.
func (h *Heap) Since(n uint64) []string { return h.tail[n-h.sealed:] }

// Seal stages the strings that are in no block yet.
func (h *Heap) Seal() error {
	w := builder{heap: h, to: h.volume}
	for i, s := range h.tail {
		w.add(h.sealed+uint64(i), s)
	}
	w.flush()
	h.sealed, h.tail, h.tailBytes = h.Len(), nil, 0
	return w.err
}

func (h *Heap) appendBlock(first uint64, b *block) {
	h.blocks, h.firsts = append(h.blocks, b), append(h.firsts, index.ID(first))
	h.bytes += int64(b.ref.Size)
}

// Reader reads a heap, and remembers the last block that it used.
type Reader struct {
	heap    *Heap
	first   uint64
	strings *texts
	loads   int
}

// fewLoads is how many blocks a reader turns to before it is taken for a scan.
const fewLoads = 16

var noTexts = new(texts)

// Reader returns a reader for one goroutine.
func (h *Heap) Reader() Reader { return Reader{heap: h, strings: noTexts} }

// Get returns string number n. It shares the memory of its block.
func (r *Reader) Get(n uint64) (string, error) {
	if i := n - r.first; i < uint64(len(r.strings.ends)) {
		return r.strings.at(int(i)), nil
	}
	h := r.heap
	if i := n - h.sealed; i < uint64(len(h.tail)) {
		return h.tail[i], nil
	}
	i := index.Search(h.firsts, index.ID(n+1)) - 1
	if i < 0 || n-uint64(h.firsts[i]) >= uint64(h.blocks[i].count) {
		return "", fmt.Errorf("%w: string %d is missing; restore a backup", disk.ErrDamaged, n)
	}
	r.loads++
	strings, err := h.blocks[i].load(h.volume, int(n-uint64(h.firsts[i])), r.loads <= fewLoads)
	if err != nil {
		return "", err
	}
	r.first, r.strings = uint64(h.firsts[i])+uint64(strings.before), strings
	return strings.at(int(n - r.first)), nil
}

// Walk calls visit with every string, read from the disk and not the cache.
// Strings that Copy left out are empty, or are skipped.
func (h *Heap) Walk(ctx context.Context, visit func(n uint64, s string) error) error {
	for i, b := range h.blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		strings, err := b.read(h.volume, 0, b.count)
		if err != nil {
			return err
		}
		for j := range b.count {
			if err := visit(uint64(h.firsts[i])+uint64(j), strings.at(j)); err != nil {
				return err
			}
		}
	}
	for i, s := range h.tail {
		if err := visit(h.sealed+uint64(i), s); err != nil {
			return err
		}
	}
	return nil
}

// Copy stages the strings that keep accepts elsewhere, under the same numbers,
// and returns a heap that is good only for Encode.
func (h *Heap) Copy(ctx context.Context, to disk.Stager, keep func(n uint64) bool) (Heap, error) {
	out := Heap{sealed: h.Len()}
	w := builder{heap: &out, to: to}
	err := h.Walk(ctx, func(n uint64, s string) error {
		if keep(n) {
			w.add(n, s)
		}
		return w.err
	})
	if err != nil {
		return out, err
	}
	w.flush()
	return out, w.err
}

// Encode writes the directory of a sealed heap.
func (h *Heap) Encode(e *wire.Encoder) {
	e.Uint(h.sealed)
	e.Int(len(h.blocks))
	for i, b := range h.blocks {
		e.Uint(b.ref.Number)
		e.Int(b.ref.Size)
		e.Uint(uint64(h.firsts[i]))
		e.Int(b.count)
	}
}

// Decode reads what Encode wrote.
func Decode(d *wire.Decoder, v *disk.Volume) Heap {
	h := Heap{volume: v, sealed: d.Uint()}
	for range d.Len() {
		ref := disk.Ref{Number: d.Uint(), Size: d.Int(disk.MaxValue)}
		h.appendBlock(d.Uint(), &block{ref: ref, count: d.Int(maxBlockStrings)})
	}
	return h
}
