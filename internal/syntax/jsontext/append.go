// Package jsontext writes JSON strings, and reads JSON as a stream. Unlike
// encoding/json, the reader gives lines and columns, limits nesting and token
// size, and refuses what it would have to alter or drop.
package jsontext

import (
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/textio"
)

// The characters that have a short escape, and the letter of each.
const escapable, escapeLetters = "\"\\/\b\f\n\r\t", `"\/bfnrt`

// AppendString appends s, which must be UTF-8, as a JSON string, in the form of RFC 8785.
func AppendString(dst []byte, s string) []byte {
	return append(AppendEscaped(append(dst, '"'), s), '"')
}

// AppendEscaped is AppendString without the quotes.
func AppendEscaped(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	for {
		i := textio.IndexSpecial(s, '\\', '\\')
		if i < 0 {
			return append(dst, s...)
		}
		dst = append(dst, s[:i]...)
		if c, short := s[i], strings.IndexByte(escapable, s[i]); short >= 0 {
			dst = append(dst, '\\', escapeLetters[short])
		} else {
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		}
		s = s[i+1:]
	}
}
