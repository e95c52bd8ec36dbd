package xregexp

import (
	"math/bits"
	"strings"
)

// Contains is strings.Contains, but quicker on prose. That stops at each place
// that has the literal's first byte; this looks, eight places at a time, for
// its first and its last byte together.
func Contains(text, literal string) bool {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	n := len(literal)
	if n < 2 || n > 64 { // a long one could make this slow on a repetitive text
		return strings.Contains(text, literal)
	}
	first, last := ones*uint64(literal[0]), ones*uint64(literal[n-1])
	for ; len(text) >= n+7; text = text[8:] {
		differ := (word(text) ^ first) | (word(text[n-1:]) ^ last)
		for maybe := (differ - ones) &^ differ & highs; maybe != 0; maybe &= maybe - 1 {
			if i := bits.TrailingZeros64(maybe) / 8; text[i:i+n] == literal {
				return true
			}
		}
	}
	return strings.Contains(text, literal)
}

func word(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}
