// Package rdfsyntax has the parts that several syntaxes for RDF terms share.
package rdfsyntax

import (
	"strconv"
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/lexical"
	"github.com/dms-ld/dms-ld/rdf"
)

// Blanks makes the blank nodes of one document. The same document always gets
// the same labels.
type Blanks struct{ count int }

const generated = "g_"

// New returns a blank node that differs from all others.
func (b *Blanks) New() rdf.Term {
	b.count++
	return rdf.Blank(generated + strconv.Itoa(b.count))
}

// Labelled returns the blank node that the document calls label. It keeps the
// label, unless that could be one of New's.
func (b *Blanks) Labelled(label string) rdf.Term {
	if rest, ok := strings.CutPrefix(label, generated); ok {
		label = generated + "_" + rest
	}
	return rdf.Blank(label)
}

// AppendLabel appends a blank node's label in a form that every syntax allows.
// Different labels stay different, and ordinary ones are unchanged.
func AppendLabel(dst []byte, label string) []byte {
	const escaped, hex = "x_", "0123456789ABCDEF"
	plain := label != "" && lexical.IsLetter(rune(label[0])) && !strings.HasPrefix(label, escaped)
	for i := 0; plain && i < len(label); i++ {
		plain = isWordByte(label[i]) || label[i] == '-'
	}
	if plain {
		return append(dst, label...)
	}
	dst = append(dst, escaped...)
	for i := range len(label) {
		if c := label[i]; c != '_' && isWordByte(c) {
			dst = append(dst, c)
		} else {
			dst = append(dst, '_', hex[c>>4], hex[c&15])
		}
	}
	return dst
}

func isWordByte(c byte) bool {
	return lexical.IsLetter(rune(c)) || lexical.IsDigit(rune(c)) || c == '_'
}
