package index

import (
	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/rdf"
)

// The store and the engine are public packages, and ids are not to be. So a
// store's Snapshot and Tx carry their Reader and Writer under a seal, which has
// no exported method, and which only this module can open.

// Reader is a snapshot, in ids.
type Reader interface {
	Dataset
	// Tuples reads a table's rows, of all the levels that the snapshot sees, as one set.
	Tuples(TupleTable, Scan) Cursor
	// CountTuples counts the rows that begin with a prefix, level by level.
	CountTuples(TupleTable, Prefix) (Count, error)
	Numbering() Numbering
}

// Writer is a transaction, in ids.
type Writer interface {
	// ID returns a term's id, for use in a tuple, and gives it one if it has
	// none. The id lasts as long as the term is in some quad.
	ID(rdf.Term) (ID, error)
	AddTuple(TupleTable, access.Level, Row) error
	// RemoveTuple removes a row, if it is there.
	RemoveTuple(TupleTable, access.Level, Row) error
}

// TupleTable is a sorted set of rows of four numbers, packed as the quads are.
// What the numbers mean is up to the caller: a word, a record and a position, say.
type TupleTable uint8

// TupleTables is the number of tuple tables. It is part of the disk format.
const TupleTables = 8

// Numbering stands for one assignment of ids to terms: in snapshots whose
// Numberings are equal, an id stands for the same term. It changes when the
// store is restored or compacted, and is never 0.
type Numbering uint64

// Seal is embedded in a public type, to carry a Reader or a Writer.
type Seal[T any] struct{ content T }

// NewSeal returns a seal around its content.
func NewSeal[T any](content T) Seal[T] { return Seal[T]{content} }

func (s Seal[T]) open() T { return s.content }

// Sealed is a type that embeds a Seal.
type Sealed[T any] interface{ open() T }

// Of returns the Reader of a snapshot, or the Writer of a transaction.
func Of[T any](s Sealed[T]) T { return s.open() }
