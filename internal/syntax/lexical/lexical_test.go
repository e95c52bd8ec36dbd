package lexical

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestScansAgreeWithTheGrammar(t *testing.T) {
	const (
		base  = `[A-Za-zé]`
		chars = `[A-Za-zé_0-9·-]`
		plx   = `%[0-9A-Fa-f]{2}|\\[_.%+-]`
	)
	number := func(s string) int { n, _ := ScanNumber(s); return n }
	for pattern, scan := range map[string]func(string) int{
		base + `((` + chars + `|\.)*` + chars + `)?`:                                                          ScanPrefix,
		`(` + base + `|[_0-9])((` + chars + `|\.)*` + chars + `)?`:                                            ScanBlankLabel,
		`(` + base + `|[_:0-9]|` + plx + `)((` + chars + `|[.:]|` + plx + `)*(` + chars + `|:|` + plx + `))?`: ScanLocal,
		`[a-zA-Z]+(-[a-zA-Z0-9]+)*`:                                                                           ScanLangTag,
		`[+-]?(\d+|\d*\.\d+|(\d+\.\d*|\.\d+|\d+)[eE][+-]?\d+)`:                                                number,
	} {
		re := regexp.MustCompile(`^(` + pattern + `)`)
		re.Longest()
		rapid.Check(t, func(t *rapid.T) {
			for _, s := range rapid.SliceOfN(rapid.StringOfN(rapid.SampledFrom([]rune(`1e.-+z_:%\é· `)), 0, 7, -1), 30, 30).Draw(t, "texts") {
				if got, want := s[:scan(s)], re.FindString(s); got != want {
					t.Fatalf("%s on %q: got %q, want %q", pattern, s, got, want)
				}
			}
		})
	}
}

func TestUnescape(t *testing.T) {
	if got, bad := Unescape(`a\n\u00e9\U0001F600\\n`); got != "a\né😀\\n" || bad != -1 {
		t.Errorf("got %q, %d", got, bad)
	}
	for _, s := range []string{`a\`, `a\x`, `a\u12`, `a\uD800`, `a\U00110000`, `a\UFFFFFFFF`, `a\u+123`} {
		if _, bad := Unescape(s); bad != 1 {
			t.Errorf("%s: bad = %d", s, bad)
		}
	}
	for _, s := range []string{` `, `\u0020`, `\n`, `{`} {
		if _, bad := UnescapeIRI(strings.Repeat("a", 11) + s + "bbbbbbbb"); bad != 11 {
			t.Errorf("IRI with %s: bad = %d", s, bad)
		}
	}
}
