package function

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/dms-ld/dms-ld/sparql/internal/xregexp"
)

type letterCase uint8

const (
	lower letterCase = iota
	upper
	folded // one character for all that a case-insensitive pattern takes as equal
)

// caseMapping changes the case of one string after another, in one buffer.
type caseMapping struct {
	to     letterCase
	memory allowance
	buffer []byte
	caser  *cases.Caser
}

// borrow returns s in the new case, valid only until the next call. It gives
// !ok if the memory was refused.
func (m *caseMapping) borrow(s string) (text string, ok bool) {
	if !m.memory.covers(len(s)) {
		return "", false
	}
	m.buffer = append(m.buffer[:0], s...)
	first := byte('A')
	if m.to == upper {
		first = 'a'
	}
	switch ascii := flipASCII(m.buffer, first); {
	case ascii:
	case m.to == folded:
		m.buffer = xregexp.AppendFolded(m.buffer[:0], s)
	default:
		// The full mappings of Unicode, which may triple a length: "ß" becomes "SS".
		if !m.memory.covers(4 * len(s)) {
			return "", false
		}
		m.mapFully(s)
	}
	return unsafe.String(unsafe.SliceData(m.buffer), len(m.buffer)), true
}

func (m *caseMapping) mapFully(s string) {
	if m.caser == nil {
		caser := cases.Lower(language.Und)
		if m.to == upper {
			caser = cases.Upper(language.Und)
		}
		m.caser = &caser
	}
	m.caser.Reset()
	both := slices.Grow(m.buffer, 3*len(s)+utf8.UTFMax)
	room := both[len(s):cap(both)]
	n, _, _ := m.caser.Transform(room, both, true) // there is room, so it cannot fail
	m.buffer = append(both[:0], room[:n]...)
}

// flipASCII changes the case of the 26 letters from first, eight bytes at a
// time, and reports whether all of b is ASCII.
func flipASCII(b []byte, first byte) bool {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	// Adding these carries into a byte's high bit from the first letter on, and after the last.
	from, past := ones*uint64(0x80-first), ones*uint64(0x80-first-26)
	var seen uint64
	for ; len(b) >= 8; b = b[8:] {
		word := binary.LittleEndian.Uint64(b)
		seen |= word
		low := word &^ highs
		letters := (low + from) &^ (low + past) &^ word & highs
		binary.LittleEndian.PutUint64(b, word^letters>>2)
	}
	for i, c := range b {
		seen |= uint64(c)
		if c-first < 26 {
			b[i] ^= 0x20
		}
	}
	return seen&highs == 0
}
