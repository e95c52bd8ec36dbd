package store

import (
	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/index"
)

// TupleTable is a sorted set of rows of four numbers, packed as the quads are.
// What the numbers mean is up to the caller: a word, a record and a position, say.
type TupleTable uint8

// TupleTables is the number of tuple tables.
const TupleTables = 8

func (t TupleTable) table() table { return tupleTables + table(t) }

// AddTuple adds a row to a table at a level.
func (tx *Tx) AddTuple(t TupleTable, level access.Level, row index.Row) error {
	return tx.queue(t.table(), level, adding, row)
}

// RemoveTuple removes a row from a table at a level, if it is there.
func (tx *Tx) RemoveTuple(t TupleTable, level access.Level, row index.Row) error {
	return tx.queue(t.table(), level, removing, row)
}

// Tuples reads a table's rows, of all the levels that the snapshot sees, as one set.
func (s *Snapshot) Tuples(t TupleTable, scan index.Scan) index.Cursor { return s.scan(t.table(), scan) }

// CountTuples counts the rows that begin with a prefix, level by level.
func (s *Snapshot) CountTuples(t TupleTable, p index.Prefix) (index.Count, error) {
	return s.count(t.table(), p)
}
