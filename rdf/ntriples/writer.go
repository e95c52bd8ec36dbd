package ntriples

import (
	"io"

	"github.com/dms-ld/dms-ld/internal/syntax/rdfsyntax"
	"github.com/dms-ld/dms-ld/internal/syntax/textio"
	"github.com/dms-ld/dms-ld/rdf"
)

// Writer is a buffered [rdf.Writer]. After an error it writes nothing more.
type Writer struct {
	out    textio.Buffer
	graphs bool
}

// NewWriter returns a Writer of N-Triples.
func NewWriter(w io.Writer) *Writer { return &Writer{out: textio.NewBuffer(w)} }

// NewQuadWriter returns a Writer of N-Quads.
func NewQuadWriter(w io.Writer) *Writer { return &Writer{out: textio.NewBuffer(w), graphs: true} }

// Write writes one line.
func (w *Writer) Write(q rdf.Quad) error {
	if err := rdfsyntax.CheckQuad(&q); err != nil {
		return w.out.Fail(err)
	}
	b := append(rdfsyntax.AppendTerm(w.out.Bytes, q.Subject), ' ')
	b = append(rdfsyntax.AppendTerm(b, q.Predicate), ' ')
	b = append(rdfsyntax.AppendTerm(b, q.Object), ' ')
	if w.graphs && !q.Graph.IsZero() {
		b = append(rdfsyntax.AppendTerm(b, q.Graph), ' ')
	}
	w.out.Bytes = append(b, ".\n"...)
	return w.out.Spill()
}

// Close flushes the document. It leaves the underlying stream open.
func (w *Writer) Close() error { return w.out.Close() }
