package rdf

import "fmt"

// Quad is a triple in a graph. A zero Graph is the default graph.
type Quad struct {
	Subject, Predicate, Object, Graph Term
}

// String returns q as a line of N-Quads, without the line end.
func (q Quad) String() string { return string(q.Append(nil)) }

// Append appends q to dst as a line of N-Quads, without the line end.
func (q Quad) Append(dst []byte) []byte {
	dst = append(q.Subject.Append(dst), ' ')
	dst = append(q.Predicate.Append(dst), ' ')
	dst = append(q.Object.Append(dst), ' ')
	if !q.Graph.IsZero() {
		dst = append(q.Graph.Append(dst), ' ')
	}
	return append(dst, '.')
}

// Reader is a stream of quads.
type Reader interface {
	// Read returns the next quad, or io.EOF after the last.
	Read() (Quad, error)
}

// Writer writes quads in some syntax. A syntax without graphs ignores Quad.Graph.
type Writer interface {
	Write(Quad) error
	// Close ends the document and flushes it. It leaves the underlying stream open.
	Close() error
}

// SyntaxError is a fault at a place in a document. Lines and columns count
// from 1, columns in characters.
type SyntaxError struct {
	Line, Column int
	Message      string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}
