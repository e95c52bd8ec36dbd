package xregexp_test

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/dms-ld/dms-ld/internal/testing/proptest"
	"github.com/dms-ld/dms-ld/sparql/internal/xregexp"
)

var matches = []struct {
	pattern, flags, text string
	want                 bool
}{
	{`^\w+$`, "", "café٣", true}, {`\w`, "", "_", false}, {`^\d$`, "", "٣", true}, {`\s`, "", "\f", false},
	{`^[\S]$`, "", "a", true}, {`^\i\c*$`, "", "a-1", true}, {`^\i`, "", "1", false}, {`[^\W]`, "", "é", true},
	{`a.b`, "", "a\rb", false}, {`a.b`, "s", "a\nb", true}, {`a$`, "", "a\n", false}, {`^b`, "m", "a\nb", true},
	{`[a-z-[aeiou]]`, "", "e", false}, {`[a-z-[aeiou]]`, "i", "B", true}, {`[a-z-[aeiou]]`, "i", "E", false},
	{`[a-c-[a-c-[b]]]`, "", "b", true}, {`[a-[a]]`, "", "a", false}, {`[[:alpha:]`, "", "b", false}, {`[a-]`, "", "-", true},
	{`\p{IsArabic}`, "", "مخيم", true}, {`\P{IsBasicLatin}`, "", "abc", false}, {`\p{Lu}`, "", "É", true},
	{`a b[ ]`, "x", "ab ", true}, {`a.`, "q", "ab", false}, {`ÉK`, "i", "é\u212A", true}, {`(?i)camp\b`, "", "CAMP.", true},
}

func TestMatch(t *testing.T) {
	for _, c := range matches {
		re, err := xregexp.Compile(c.pattern, c.flags, xregexp.Limits{})
		if err != nil {
			t.Errorf("%s: %v", c.pattern, err)
		} else if got := re.Match(c.text); got != c.want {
			t.Errorf("%s with flags %q on %q: got %v", c.pattern, c.flags, c.text, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for pattern, want := range map[string]string{
		`(a)\1`: `back-reference \1`, `a(?=b)`: "look-ahead", `a{1001}`: "above 1,000", `\p{IsKlingon}`: "IsKlingon",
		strings.Repeat(`a{1000}b`, 200): "100,000 steps",
		`(`:                             "invalid", `[]`: "invalid", `a{3,2}`: "invalid", `\Qa`: "invalid", `a\`: "invalid", `[z-a]`: "invalid",
	} {
		_, err := xregexp.Compile(pattern, "", xregexp.Limits{})
		if _, named := errors.AsType[xregexp.UnsupportedError](err); err == nil || !strings.Contains(err.Error(), want) || named == (want == "invalid") {
			t.Errorf("%.20s: got %v, want %q", pattern, err, want)
		}
	}
}

func TestReplace(t *testing.T) {
	for _, c := range [][5]string{
		{"abracadabra", "a(.)", "", "a$1$1", "abbraccaddabbra"},
		{"abcd", "(ab)|(a)", "", "[$1|$2|$3|$10]", "[ab|||ab0]cd"},
		{"aaa", "^a", "", "b", "baa"},
		{"a\naé\na", "^a", "m", `\$\\`, "$\\\n$\\é\n$\\"},
		{"a.b", ".", "q", "$1", "a$1b"},
		{"ab cd", `\b`, "", "|", "|ab| |cd|"},
	} {
		re, _ := xregexp.Compile(c[1], c[2], xregexp.Limits{})
		template, ok := re.Template(c[3])
		if got := strings.Join(slices.Collect(re.Replace(c[0], template)), ""); !ok || got != c[4] {
			t.Errorf("%q: got %q", c, got)
		}
	}
}

func TestLongMatchStops(t *testing.T) {
	polls := 0
	re, _ := xregexp.Compile(`[ab]{900}[bc]{900}c`, "", xregexp.Limits{Stopped: func() bool { polls++; return true }})
	if re.Match(strings.Repeat("a", 1<<20)+"c") || polls != 1 {
		t.Errorf("the match went on, with %d polls", polls)
	}
}

// checkShortcuts compares the literals and the automaton with Go's regexp.
func checkShortcuts(t interface{ Fatalf(string, ...any) }, pattern, flags, text string) {
	re, err := xregexp.Compile(pattern, flags, xregexp.Limits{})
	if err != nil {
		return
	}
	re.StartAutomaton()
	matched, literals, searched := re.Match(text), re.Literals(), text
	if want := re.MatchByRegexp(text); matched != want {
		t.Fatalf("%s with flags %q on %q: got %v, want %v", pattern, flags, text, matched, want)
	}
	if literals == nil {
		return
	}
	if literals.Folded {
		searched = string(xregexp.AppendFolded(nil, text))
	}
	if in := literals.In(searched); matched && !in || in && literals.Sufficient && !matched {
		t.Fatalf("%s with flags %q on %q: the pattern says %v, and its literals %v", pattern, flags, text, matched, in)
	}
}

func TestShortcutsAgree(t *testing.T) {
	atoms := rapid.SampledFrom(strings.Fields(`a a b ab K ſ é [Aa] [ab] [^a] . .* a* b+ a? | | ^ $ (a|b) (ab|) (^a) a{2} (a|bk)+ \b`))
	proptest.Check(t, 100, func(t *rapid.T) {
		for range 30 {
			checkShortcuts(t, strings.Join(rapid.SliceOfN(atoms, 0, 5).Draw(t, "pattern"), ""),
				rapid.SampledFrom([]string{"", "i", "m"}).Draw(t, "flags"), rapid.StringMatching(`[aabbAkK\x{212A}sÉ\n]{0,5}`).Draw(t, "text"))
		}
	})
}

func TestManyStates(t *testing.T) {
	// The automaton would need a state for each choice of the last twelve letters.
	text := ""
	for i := range 1000 {
		text += strconv.FormatInt(int64(i), 2)
	}
	re, _ := xregexp.Compile(`1[01]{12}x`, "", xregexp.Limits{})
	if re.Match(text+"0000000000000x") || !re.Match(text+"1000000000000x") {
		t.Error("the match is wrong once the automaton is full")
	}
}

func TestCommonPatternsNeedNoEngine(t *testing.T) {
	for _, pattern := range []string{"camp", "^The ", `\.jpg$`, "school|schools|market", ".*water.*", "colou?r", "[Cc]amp", "(?i)^dzaleka$"} {
		if re, _ := xregexp.Compile(pattern, "", xregexp.Limits{}); re.Literals() == nil || !re.Literals().Sufficient {
			t.Errorf("%s is not reduced to literals", pattern)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for _, c := range matches {
		f.Add(c.pattern, c.flags, c.text)
	}
	f.Fuzz(func(t *testing.T, pattern, flags, text string) {
		if utf8.ValidString(pattern) && utf8.ValidString(text) {
			checkShortcuts(t, pattern, flags, text)
		}
	})
}
