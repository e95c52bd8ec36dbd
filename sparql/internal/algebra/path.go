package algebra

import (
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
)

// PathOp is an operator of property paths.
type PathOp uint8

// The operators, and the field of PathExpr that each uses.
const (
	PathLink        PathOp = iota // IRI
	PathInverse                   // Args[0]
	PathSequence                  // two or more Args
	PathAlternative               // two or more Args
	PathZeroOrMore                // Args[0]
	PathOneOrMore                 // Args[0]
	PathZeroOrOne                 // Args[0]
	PathNegated                   // one forward step by any predicate not in Excluded
)

// PathExpr is a property path. !(a|^b) is held as (!a | ^!b).
type PathExpr struct {
	Op       PathOp
	IRI      rdf.Term
	Args     []*PathExpr
	Excluded []rdf.Term
}

func (p *PathExpr) String() string {
	var b strings.Builder
	p.write(&b)
	return b.String()
}

func (p *PathExpr) write(b *strings.Builder) {
	switch p.Op {
	case PathLink:
		b.WriteString(p.IRI.String())
	case PathInverse:
		b.WriteString("(^")
		p.Args[0].write(b)
		b.WriteByte(')')
	case PathSequence:
		writeList(b, p.Args, "/", (*PathExpr).write)
	case PathAlternative:
		writeList(b, p.Args, "|", (*PathExpr).write)
	case PathZeroOrMore, PathOneOrMore, PathZeroOrOne:
		p.Args[0].write(b)
		b.WriteByte("*+?"[p.Op-PathZeroOrMore])
	case PathNegated:
		b.WriteByte('!')
		writeList(b, p.Excluded, "|", func(t rdf.Term, b *strings.Builder) { b.WriteString(t.String()) })
	}
}

// writeList writes items in brackets.
func writeList[T any](b *strings.Builder, items []T, separator string, write func(T, *strings.Builder)) {
	b.WriteByte('(')
	for i, item := range items {
		if i > 0 {
			b.WriteString(separator)
		}
		write(item, b)
	}
	b.WriteByte(')')
}
