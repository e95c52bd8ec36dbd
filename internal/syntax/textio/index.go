package textio

import "math/bits"

// These searches treat eight bytes as one word, and set the top bit of each
// byte that matches. A borrow may also set bits above the first match, never below it.
const (
	ones = 0x0101010101010101
	tops = 0x8080808080808080
)

// word loads eight bytes, which the compiler does in one instruction.
func word(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// shortWord loads fewer than eight bytes, padded with a letter.
func shortWord(s string) uint64 {
	w := uint64(ones * 'a')
	for i := len(s) - 1; i >= 0; i-- {
		w = w<<8 | uint64(s[i])
	}
	return w
}

// IndexSpecial returns the offset of the first byte of s that is a double quote,
// one of a and b, or below a space; or -1. a and b must be ASCII and no letters.
func IndexSpecial(s string, a, b byte) int {
	wa, wb := ones*uint64(a), ones*uint64(b)
	var w uint64
	for i, last := 0, len(s)-8; ; i += 8 {
		switch {
		case i < last:
			w = word(s[i:])
		case last >= 0:
			i, w = last, word(s[last:]) // overlaps bytes that did not match
		default:
			w = shortWord(s)
		}
		if m := ((w - ones*' ') | (w ^ ones*'"' - ones) | (w ^ wa - ones) | (w ^ wb - ones)) &^ w & tops; m != 0 {
			return i + bits.TrailingZeros64(m)/8
		}
		if i >= last {
			return -1
		}
	}
}

// IndexMarkup returns the offset of the first byte of s that is one of <>&",
// below a space or not ASCII; or -1.
func IndexMarkup(s string) int {
	i := 0
	for ; i+8 <= len(s); i += 8 {
		if m := markup(word(s[i:])); m != 0 {
			return i + bits.TrailingZeros64(m)/8
		}
	}
	if m := markup(shortWord(s[i:])); m != 0 {
		return i + bits.TrailingZeros64(m)/8
	}
	return -1
}

// markup uses that < and > differ in one bit, as do " and &.
func markup(w uint64) uint64 {
	return (w | (w - ones*' ') | ((w | ones*2) ^ ones*'>' - ones) | ((w | ones*4) ^ ones*'&' - ones)) & tops
}
