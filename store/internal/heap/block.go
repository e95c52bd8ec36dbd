package heap

import (
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/dms-ld/dms-ld/store/internal/cache"
	"github.com/dms-ld/dms-ld/store/internal/disk"
	"github.com/dms-ld/dms-ld/store/internal/wire"
)

// MaxString is the size of the longest string.
const MaxString = 32 << 20

const (
	blockBytes      = 16 << 10 // a block ends with the string that passes this
	maxBlockStrings = 4096
)

// block is consecutive strings: their lengths and then their bytes, as one
// Zstandard frame.
type block struct {
	ref     disk.Ref
	count   int
	decoded cache.Slot[texts]
}

// texts is a decoded block. It holds no pointers for the collector to follow.
type texts struct {
	data string
	ends []uint32
}

func (t *texts) at(i int) string {
	if i == 0 {
		return t.data[:t.ends[0]]
	}
	return t.data[t.ends[i-1]:t.ends[i]]
}

// The options are constants, so making these cannot fail.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false), zstd.WithWindowSize(1<<17))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecoderMaxMemory(2*MaxString))
		return d
	})
	buffers = sync.Pool{New: func() any { return new([]byte) }}
)

func (b *block) load(v *disk.Volume) (*texts, error) {
	if t := b.decoded.Get(); t != nil {
		return t, nil
	}
	t, err := b.read(v)
	if err != nil {
		return nil, err
	}
	b.decoded.Set(v.Cache, t, len(t.data)+len(t.data)/8+4*len(t.ends)) // the allocator rounds up
	return t, nil
}

func (b *block) read(v *disk.Volume) (*texts, error) {
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	t := &texts{ends: make([]uint32, b.count)}
	return t, v.Read(b.ref, func(data []byte) (err error) {
		if *buffer, err = decoder().DecodeAll(data, (*buffer)[:0]); err != nil {
			return err
		}
		d, end := wire.Decoder{Bytes: *buffer}, 0
		for i := range t.ends {
			end += d.Int(MaxString)
			t.ends[i] = uint32(end)
		}
		t.data = string(d.Take(end))
		return d.Err
	})
}

// builder appends blocks to a heap. An error ends it.
type builder struct {
	heap *Heap
	to   disk.Stager
	err  error

	first   uint64
	count   int
	lengths wire.Encoder
	data    []byte
	packed  []byte
}

// add takes string number n. Numbers that were skipped become empty strings.
func (w *builder) add(n uint64, s string) {
	if len(w.data) >= blockBytes || n-w.first >= maxBlockStrings {
		w.flush()
	}
	if w.count == 0 {
		w.first = n
	}
	for ; w.first+uint64(w.count) < n; w.count++ {
		w.lengths.Int(0)
	}
	w.lengths.Int(len(s))
	w.data = append(w.data, s...)
	w.count++
}

func (w *builder) flush() {
	if w.count > 0 && w.err == nil {
		w.lengths.Bytes = append(w.lengths.Bytes, w.data...)
		w.packed = encoder().EncodeAll(w.lengths.Bytes, w.packed[:0])
		b := &block{count: w.count}
		b.ref, w.err = w.to.Stage(w.packed)
		w.heap.appendBlock(w.first, b)
	}
	w.count, w.lengths.Bytes, w.data = 0, w.lengths.Bytes[:0], w.data[:0]
}
