package xregexp

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dms-ld/dms-ld/internal/testing/proptest"
)

func TestContainsIsStringsContains(t *testing.T) {
	letters := rapid.RuneFrom([]rune("ab`é\x00"))
	proptest.Check(t, 2000, func(t *rapid.T) {
		text, literal := rapid.StringOfN(letters, 9, 60, -1).Draw(t, "text"), rapid.StringOfN(letters, 0, 5, -1).Draw(t, "literal")
		if got := Contains(text, literal); got != strings.Contains(text, literal) {
			t.Fatalf("Contains = %v", got)
		}
	})
}
