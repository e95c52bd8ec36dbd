package rdfsyntax

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/iri"
	"github.com/dms-ld/dms-ld/internal/syntax/lexical"
	"github.com/dms-ld/dms-ld/internal/syntax/textio"
)

// Prefix is a short name for a namespace.
type Prefix struct {
	Name, Namespace string
	used            bool
}

// Document is output that starts with declarations of prefixes. They are added
// when the buffer is first written out, so a short document declares only those
// that it uses.
type Document struct {
	textio.Buffer
	prefixes []Prefix              // longest namespace first
	header   func([]Prefix) []byte // nil once it is written
}

// NewDocument returns a Document with those prefixes that are valid in Turtle.
// header gets the ones to declare, sorted by name.
func NewDocument(w io.Writer, prefixes map[string]string, header func([]Prefix) []byte) *Document {
	d := &Document{Buffer: textio.NewBuffer(w), header: header}
	for name, namespace := range prefixes {
		if lexical.ScanPrefix(name) == len(name) && iri.Check(namespace) == nil {
			d.prefixes = append(d.prefixes, Prefix{Name: name, Namespace: namespace})
		}
	}
	slices.SortFunc(d.prefixes, func(a, b Prefix) int {
		return cmp.Or(cmp.Compare(len(b.Namespace), len(a.Namespace)), cmp.Compare(a.Name, b.Name))
	})
	return d
}

// Shorten splits an IRI into a prefix's name and a local part that allowed accepts.
func (d *Document) Shorten(iri string, allowed func(local string) bool) (name, local string, ok bool) {
	for i := range d.prefixes {
		p := &d.prefixes[i]
		if local, ok := strings.CutPrefix(iri, p.Namespace); ok && allowed(local) {
			p.used = true
			return p.Name, local, true
		}
	}
	return "", "", false
}

// IsPlainLocal reports whether a local part needs no escape, even for parsers
// older than Turtle 1.1's rules for dots and other alphabets.
func IsPlainLocal(local string) bool {
	for i := range len(local) {
		if !isWordByte(local[i]) && (i == 0 || local[i] != '-') {
			return false
		}
	}
	return true
}

// Spill writes the buffer out if it is full, and returns the first error.
func (d *Document) Spill() error {
	if d.Full() {
		d.declare(true)
	}
	return d.Buffer.Spill()
}

// Close writes the buffer out.
func (d *Document) Close() error {
	d.declare(false)
	return d.Buffer.Close()
}

func (d *Document) declare(all bool) {
	if d.header == nil {
		return
	}
	declared := slices.DeleteFunc(slices.Clone(d.prefixes), func(p Prefix) bool { return !all && !p.used })
	slices.SortFunc(declared, func(a, b Prefix) int { return cmp.Compare(a.Name, b.Name) })
	d.Bytes, d.header = slices.Insert(d.Bytes, 0, d.header(declared)...), nil
}
