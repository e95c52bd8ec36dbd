// Package wire reads and writes the numbers, strings and rows of the disk format.
package wire

import (
	"encoding/binary"
	"errors"

	"github.com/dms-ld/dms-ld/internal/index"
)

// ErrMalformed reports bytes that no encoder wrote.
var ErrMalformed = errors.New("malformed data")

// Encoder appends values to Bytes.
type Encoder struct{ Bytes []byte }

// Uint writes a varint.
func (e *Encoder) Uint(n uint64) { e.Bytes = binary.AppendUvarint(e.Bytes, n) }

// Int writes a number that is not negative.
func (e *Encoder) Int(n int) { e.Uint(uint64(n)) }

// Bool writes 0 or 1.
func (e *Encoder) Bool(b bool) {
	if b {
		e.Int(1)
	} else {
		e.Int(0)
	}
}

// Text writes a length and then the bytes.
func (e *Encoder) Text(s string) {
	e.Int(len(s))
	e.Bytes = append(e.Bytes, s...)
}

// Row writes four ids, each turned so that its tag does not lengthen it.
func (e *Encoder) Row(r index.Row) {
	for _, id := range r {
		e.Uint(uint64(id<<4 | id>>60))
	}
}

// Decoder takes values from the front of Bytes. After a fault it gives zeros,
// and Err is set.
type Decoder struct {
	Bytes []byte
	Err   error
}

// Fail marks the data as malformed.
func (d *Decoder) Fail() { d.Bytes, d.Err = nil, ErrMalformed }

// Uint reads a varint.
func (d *Decoder) Uint() uint64 {
	n, size := binary.Uvarint(d.Bytes)
	if size <= 0 {
		d.Fail()
		return 0
	}
	d.Bytes = d.Bytes[size:]
	return n
}

// Int reads a number that is at most limit.
func (d *Decoder) Int(limit int) int {
	n := d.Uint()
	if n > uint64(limit) {
		d.Fail()
		return 0
	}
	return int(n)
}

// Len reads the number of things that follow, each of a byte or more.
func (d *Decoder) Len() int { return d.Int(max(len(d.Bytes)-1, 0)) }

// Take returns the next n bytes.
func (d *Decoder) Take(n int) []byte {
	if n > len(d.Bytes) {
		d.Fail()
		return nil
	}
	b := d.Bytes[:n]
	d.Bytes = d.Bytes[n:]
	return b
}

// Text reads what Encoder.Text wrote.
func (d *Decoder) Text() string { return string(d.Take(d.Len())) }

// Row reads what Encoder.Row wrote.
func (d *Decoder) Row() (r index.Row) {
	for c := range r {
		n := d.Uint()
		r[c] = index.ID(n>>4 | n<<60)
	}
	return r
}

// Bool reads what Encoder.Bool wrote.
func (d *Decoder) Bool() bool { return d.Int(1) == 1 }
