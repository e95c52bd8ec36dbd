// Package lexical has the terminals that N-Triples, Turtle and SPARQL share,
// under the names that their grammars give them.
//
// A Scan function looks at the start of its argument, which must be valid
// UTF-8, and returns the length in bytes of the longest match, or 0.
package lexical

import (
	"strings"
	"unicode/utf8"
)

// IsDigit reports whether r is in [0-9].
func IsDigit(r rune) bool { return '0' <= r && r <= '9' }

// IsLetter reports whether r is in [A-Za-z].
func IsLetter(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }

// IsHex reports whether r is a HEX.
func IsHex(r rune) bool { return IsDigit(r) || 'a' <= r|0x20 && r|0x20 <= 'f' }

// IsPNCharsBase reports whether r is in PN_CHARS_BASE.
func IsPNCharsBase(r rune) bool {
	if r < 0xC0 {
		return IsLetter(r)
	}
	return r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F ||
		0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF ||
		0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// IsPNCharsU reports whether r is in PN_CHARS_U.
func IsPNCharsU(r rune) bool { return r == '_' || IsPNCharsBase(r) }

// IsPNChars reports whether r is in PN_CHARS. Without "-", these are the
// characters that continue a VARNAME.
func IsPNChars(r rune) bool {
	return IsPNCharsU(r) || IsDigit(r) || r == '-' ||
		r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// IsIRIChar reports whether r may stand between the brackets of an IRIREF.
func IsIRIChar(r rune) bool {
	switch r {
	case '<', '>', '"', '{', '}', '|', '^', '`', '\\':
		return false
	}
	return r > ' '
}

// IsNCName reports whether s is an XML name without a colon.
func IsNCName(s string) bool {
	for i, r := range s {
		if !IsPNCharsU(r) && (i == 0 || r != '.' && !IsPNChars(r)) {
			return false
		}
	}
	return s != ""
}

// ScanPrefix matches a PN_PREFIX.
func ScanPrefix(s string) int {
	if r, _ := utf8.DecodeRuneInString(s); !IsPNCharsBase(r) {
		return 0
	}
	return scanName(s)
}

// ScanBlankLabel matches what follows "_:" in a BLANK_NODE_LABEL.
func ScanBlankLabel(s string) int {
	if r, _ := utf8.DecodeRuneInString(s); !IsPNCharsU(r) && !IsDigit(r) {
		return 0
	}
	return scanName(s)
}

// scanName matches ((PN_CHARS | '.')* PN_CHARS)?.
func scanName(s string) int {
	for i, r := range s {
		if r != '.' && !IsPNChars(r) {
			s = s[:i]
			break
		}
	}
	return len(strings.TrimRight(s, "."))
}

// ScanLocal matches a PN_LOCAL, which UnescapeLocal then decodes.
func ScanLocal(s string) (n int) {
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		switch {
		case IsPNCharsU(r), IsDigit(r), r == ':', i > 0 && IsPNChars(r):
		case r == '.' && i > 0:
			i++
			continue
		case r == '%' && i+2 < len(s) && IsHex(rune(s[i+1])) && IsHex(rune(s[i+2])):
			size = 3
		case r == '\\' && i+1 < len(s) && strings.IndexByte(`_~.-!$&'()*+,;=/?#@%`, s[i+1]) >= 0:
			size = 2
		default:
			return n
		}
		i += size
		n = i
	}
	return n
}

// UnescapeLocal returns what a PN_LOCAL adds to its namespace.
func UnescapeLocal(local string) string { return strings.ReplaceAll(local, `\`, "") }

// ScanLangTag matches what follows "@" in a LANGTAG.
func ScanLangTag(s string) (n int) {
	for n < len(s) && IsLetter(rune(s[n])) {
		n++
	}
	for n > 0 && n < len(s) && s[n] == '-' {
		end := n + 1
		for end < len(s) && (IsLetter(rune(s[end])) || IsDigit(rune(s[end]))) {
			end++
		}
		if end == n+1 {
			break
		}
		n = end
	}
	return n
}

// IsLangTag reports whether all of s can follow "@" in a LANGTAG.
func IsLangTag(s string) bool { return s != "" && ScanLangTag(s) == len(s) }
