package tree

import "github.com/dms-ld/dms-ld/internal/index"

// A union's batches start small, as a Seek is often for one row, and then double.
const firstUnionRows = 16

// union merges the cursors of several levels.
type union struct {
	heads   []head
	width   int // columns in which two rows must agree to be one
	started bool
	limit   int
	out     uniqueRows
}

// head is a cursor and the row that it is at.
type head struct {
	cursor *cursor
	batch  *index.Batch
	at     int
	row    index.Row
}

func newUnion(cursors []*cursor, scan index.Scan) *union {
	u := &union{width: 4, limit: firstUnionRows}
	if scan.Triples {
		u.width = 3
	}
	for _, c := range cursors {
		c.scan.Columns |= index.FirstColumns(u.width) &^ index.FirstColumns(scan.Prefix.Len)
		u.heads = append(u.heads, head{cursor: c})
	}
	return u
}

func (h *head) done() bool { return h.batch.Len == 0 }

func (h *head) moveTo(at int) {
	h.at = at
	if !h.done() {
		// The prefix's columns are decoded in some blocks only.
		h.row = h.batch.Row(at)
		prefix := &h.cursor.scan.Prefix
		copy(h.row[:], prefix.Row[:prefix.Len])
	}
}

func (u *union) Seek(to index.Prefix) (_ *index.Batch, err error) {
	u.started, u.out.started, u.limit = true, false, firstUnionRows
	for i := range u.heads {
		h := &u.heads[i]
		if h.batch, err = h.cursor.Seek(to); err != nil {
			return nil, err
		}
		h.moveTo(0)
	}
	return u.Next()
}

func (u *union) Next() (_ *index.Batch, err error) {
	if !u.started {
		return u.Seek(u.heads[0].cursor.scan.Prefix)
	}
	u.out.Reset()
	for u.out.Len < u.limit {
		var least *head
		for i := range u.heads {
			if h := &u.heads[i]; !h.done() && (least == nil || h.row.Less(&least.row)) {
				least = h
			}
		}
		if least == nil {
			break
		}
		u.out.add(&least.row, u.width)
		at := least.at + 1
		if at == least.batch.Len {
			if least.batch, err = least.cursor.Next(); err != nil {
				return nil, err
			}
			at = 0
		}
		least.moveTo(at)
	}
	u.limit = min(2*u.limit, BlockRows)
	return &u.out.Batch, nil
}
