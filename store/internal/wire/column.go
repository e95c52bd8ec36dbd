package wire

import (
	"encoding/binary"
	"slices"

	"github.com/dms-ld/dms-ld/internal/index"
)

// Column writes one column of rows. Each id is a varint of its tag and of its
// distance from the last id with that tag, so mixing kinds of term costs little.
func (e *Encoder) Column(rows []index.Row, c int) {
	var last [16]index.ID
	at := len(e.Bytes)
	out := slices.Grow(e.Bytes, binary.MaxVarintLen64*len(rows))
	out = out[:cap(out)]
	for i := range rows {
		id := rows[i][c&3]
		tag := id >> 60
		distance := int64((id-last[tag])<<4) >> 4
		last[tag] = id
		n := uint64(distance<<1^distance>>63)<<4 | uint64(tag)
		for ; n >= 0x80; n >>= 7 {
			out[at] = byte(n) | 0x80
			at++
		}
		out[at] = byte(n)
		at++
	}
	e.Bytes = out[:at]
}

// Column fills ids with what Encoder.Column wrote.
func (d *Decoder) Column(ids []index.ID) {
	var last [16]uint64
	in, at := d.Bytes, 0
	for i := range ids {
		var n uint64
		for shift := uint(0); ; shift += 7 {
			if at >= len(in) {
				d.Fail()
				return
			}
			b := in[at]
			at++
			n |= uint64(b&0x7f) << (shift & 63)
			if b < 0x80 {
				break
			}
		}
		tag, zigzag := n&15, n>>4
		last[tag] += zigzag>>1 ^ -(zigzag & 1)
		ids[i] = index.ID(last[tag]&(1<<60-1) | tag<<60)
	}
	d.Bytes = in[at:]
}
