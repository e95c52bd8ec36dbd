package textio

import (
	"errors"
	"io"
)

// Buffer is output that a writer appends to directly. Its first error sticks,
// so a document that lost a part is never ended as if it were whole.
type Buffer struct {
	Bytes []byte
	w     io.Writer
	err   error
}

var errClosed = errors.New("the writer is closed")

// NewBuffer returns a Buffer that writes to w.
func NewBuffer(w io.Writer) Buffer { return Buffer{Bytes: make([]byte, 0, 1<<10), w: w} }

// Add appends text.
func (b *Buffer) Add(text string) { b.Bytes = append(b.Bytes, text...) }

// Full reports whether Spill would write.
func (b *Buffer) Full() bool { return len(b.Bytes) >= 32<<10 }

// Spill writes the buffer out if it is full, and returns the first error.
func (b *Buffer) Spill() error {
	if b.Full() {
		b.flush()
	}
	return b.err
}

func (b *Buffer) flush() {
	if b.err == nil && len(b.Bytes) > 0 {
		_, b.err = b.w.Write(b.Bytes)
	}
	b.Bytes = b.Bytes[:0]
}

// Fail records an error, after which nothing is written. It returns the first error.
func (b *Buffer) Fail(err error) error {
	if b.err == nil {
		b.err = err
	}
	return b.err
}

// Close writes the buffer out. Closing again does nothing.
func (b *Buffer) Close() error {
	b.flush()
	if err := b.Fail(errClosed); !errors.Is(err, errClosed) {
		return err
	}
	return nil
}
