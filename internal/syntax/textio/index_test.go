package textio

import (
	"slices"
	"strings"
	"testing"
)

// Every byte is tried at every place, after bytes that nearly match.
func TestIndexAgreesWithALoop(t *testing.T) {
	for _, filler := range []string{"a", " ", "!", "#", "=", "]", "\x80", "\xff"} {
		for size := 1; size <= 18; size++ {
			for at := range size {
				for c := range 256 {
					b := []byte(strings.Repeat(filler, size))
					b[at] = byte(c)
					special := slices.IndexFunc(b, func(c byte) bool { return c < ' ' || c == '"' || c == '\\' || c == 0x7f })
					markup := slices.IndexFunc(b, func(c byte) bool { return c < ' ' || c > 0x7f || strings.IndexByte(`<>&"`, c) >= 0 })
					if s := string(b); IndexSpecial(s, '\\', 0x7f) != special || IndexMarkup(s) != markup {
						t.Fatalf("%q: got %d and %d, want %d and %d", s, IndexSpecial(s, '\\', 0x7f), IndexMarkup(s), special, markup)
					}
				}
			}
		}
	}
}
