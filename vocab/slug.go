package vocab

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	maxSlug    = 100 // characters
	hashDigits = 12
)

// Slug returns the path segment that stands for a text. Spellings that differ
// only in case, spacing or punctuation have one slug. Letters, marks and digits
// of every script stay, and a symbol becomes "~" and its code point, so that
// "HIV+" and "HIV" stay apart.
func Slug(text string) string {
	slug := make([]byte, 0, 128)
	gap := false
	for _, r := range fold(text) {
		if 0xE0100 <= r && r <= 0xE01EF { // variation selectors: marks, but no IRI may hold them
			continue
		}
		kept := unicode.IsLetter(r) || unicode.IsNumber(r) || r >= utf8.RuneSelf && unicode.IsMark(r)
		if !kept && r != '#' && !unicode.IsSymbol(r) {
			gap = len(slug) > 0
			continue
		}
		if gap {
			slug, gap = append(slug, '-'), false
		}
		switch {
		case 'A' <= r && r <= 'Z':
			slug = append(slug, byte(r)-'A'+'a')
		case kept:
			slug = utf8.AppendRune(slug, r)
		default:
			slug = strconv.AppendInt(append(slug, '~'), int64(r), 16)
		}
	}
	switch s := string(slug); {
	case s == "":
		return shortHash(text)
	case utf8.RuneCountInString(s) > maxSlug:
		return string([]rune(s)[:maxSlug-hashDigits-1]) + "-" + shortHash(s)
	default:
		return s
	}
}

// fold returns text in NFKC and case-folded. It leaves text that is all ASCII
// for Slug to lower as it goes.
func fold(text string) string {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return norm.NFKC.String(strings.Map(foldCherokee, cases.Fold().String(norm.NFKC.String(text))))
		}
	}
	return text
}

// foldCherokee puts Cherokee in upper case, as Unicode's folding does.
// cases.Fold swaps its two cases instead.
func foldCherokee(r rune) rune {
	if unicode.Is(unicode.Cherokee, r) {
		return unicode.ToUpper(r)
	}
	return r
}

func shortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:hashDigits/2])
}
