package lexical

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// ScanUChar matches a UCHAR, with its backslash, and decodes it. Surrogates and
// numbers beyond Unicode are not characters, and do not match.
func ScanUChar(s string) (r rune, n int) {
	switch {
	case len(s) >= 6 && s[:2] == `\u`:
		n = 6
	case len(s) >= 10 && s[:2] == `\U`:
		n = 10
	default:
		return 0, 0
	}
	code, err := strconv.ParseUint(s[2:n], 16, 31)
	if err != nil || !utf8.ValidRune(rune(code)) {
		return 0, 0
	}
	return rune(code), n
}

// ScanEscape matches an ECHAR or a UCHAR, with its backslash, and decodes it.
func ScanEscape(s string) (r rune, n int) {
	if len(s) >= 2 && s[0] == '\\' {
		if i := strings.IndexByte(`tbnrf"'\`, s[1]); i >= 0 {
			return rune("\t\b\n\r\f\"'\\"[i]), 2
		}
	}
	return ScanUChar(s)
}

// Unescape decodes the text between a string's quotes. bad is the offset of the
// first backslash that starts no ECHAR or UCHAR, or -1.
func Unescape(s string) (text string, bad int) {
	if strings.IndexByte(s, '\\') < 0 {
		return s, -1
	}
	var b strings.Builder
	b.Grow(len(s))
	for at := 0; ; {
		i := strings.IndexByte(s[at:], '\\')
		if i < 0 {
			b.WriteString(s[at:])
			return b.String(), -1
		}
		r, n := ScanEscape(s[at+i:])
		if n == 0 {
			return "", at + i
		}
		b.WriteString(s[at : at+i])
		b.WriteRune(r)
		at += i + n
	}
}

var notIRIByte = func() (table [256]byte) {
	for c := range table {
		if !IsIRIChar(rune(c)) {
			table[c] = 1
		}
	}
	return table
}()

// IndexNonIRI returns the offset of the first character for which IsIRIChar is
// false, or -1.
func IndexNonIRI(s string) int {
	t, rest := &notIRIByte, s
	for len(rest) >= 8 && t[rest[0]]|t[rest[1]]|t[rest[2]]|t[rest[3]]|t[rest[4]]|t[rest[5]]|t[rest[6]]|t[rest[7]] == 0 {
		rest = rest[8:]
	}
	for i := range len(rest) {
		if t[rest[i]] != 0 {
			return len(s) - len(rest) + i
		}
	}
	return -1
}

// UnescapeIRI decodes the text between the brackets of an IRIREF. bad is the
// offset of the first character, escaped or not, that no IRI may hold, or -1.
func UnescapeIRI(s string) (iri string, bad int) {
	for at := 0; ; {
		i := IndexNonIRI(s[at:])
		if i < 0 {
			return Unescape(s)
		}
		r, n := ScanUChar(s[at+i:])
		if n == 0 || !IsIRIChar(r) {
			return "", at + i
		}
		at += i + n
	}
}
