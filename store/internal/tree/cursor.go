package tree

import "github.com/dms-ld/dms-ld/internal/index"

// cursor reads one tree. Its batches are slices of decoded blocks, not copies.
type cursor struct {
	tree   *Tree
	scan   index.Scan
	lo, hi int // the blocks that the scan's prefix spans
	next   int
	batch  index.Batch
	unique uniqueRows
}

// Scan returns a cursor over the union of trees.
func Scan(trees []*Tree, scan index.Scan) index.Cursor {
	var cursors []*cursor
	for _, t := range trees {
		if lo, hi := t.span(&scan.Prefix); lo < hi {
			cursors = append(cursors, &cursor{tree: t, scan: scan, lo: lo, hi: hi, next: lo})
		}
	}
	switch len(cursors) {
	case 0:
		return new(cursor)
	case 1:
		return cursors[0]
	}
	return newUnion(cursors, scan)
}

func (c *cursor) Next() (*index.Batch, error) { return c.read(nil) }

func (c *cursor) Seek(to index.Prefix) (*index.Batch, error) {
	if c.lo < c.hi {
		c.next = c.tree.seek(&to, c.lo, c.hi)
	}
	c.unique.started = false
	return c.read(&to)
}

// read returns the next block's rows of the scan, less those before from.
func (c *cursor) read(from *index.Prefix) (*index.Batch, error) {
	c.batch.Len = 0
	for ; c.batch.Len == 0 && c.next < c.hi; c.next++ {
		b, want := c.tree.blocks[c.next], c.scan.Columns
		within := b.within(&c.scan.Prefix)
		if !within {
			want |= index.FirstColumns(c.scan.Prefix.Len)
		}
		repeats, err := c.mayRepeatTriples(c.next)
		if err != nil {
			return nil, err
		}
		if repeats {
			want |= index.FirstColumns(3)
		}
		rows, err := b.load(c.tree.volume, want)
		if err != nil {
			return nil, err
		}
		lo, hi := 0, rows.Len
		if !within {
			lo, hi = rows.Find(&c.scan.Prefix, 0)
		}
		c.batch.Slice(rows, lo, hi)
		if from != nil {
			lo, _ = c.batch.Find(from, c.scan.Prefix.Len)
			c.batch.Slice(&c.batch, lo, c.batch.Len)
		}
		if repeats {
			c.unique.Reset()
			for i := range c.batch.Len {
				row := c.batch.Row(i)
				c.unique.add(&row, 3)
			}
			c.batch = c.unique.Batch
		}
	}
	return &c.batch, nil
}

// mayRepeatTriples reports whether the scan wants triples, and one of block i
// may be in two graphs. Most blocks have none such, and are passed on whole.
func (c *cursor) mayRepeatTriples(i int) (bool, error) {
	if !c.scan.Triples {
		return false, nil
	}
	blocks, b := c.tree.blocks, c.tree.blocks[i]
	s, err := b.summarized(c.tree.volume)
	if err != nil {
		return false, err
	}
	return s.distinct[2] < s.rows ||
		i > 0 && blocks[i-1].last.Compare(&b.first, 3) == 0 ||
		i+1 < len(blocks) && blocks[i+1].first.Compare(&b.last, 3) == 0, nil
}

// uniqueRows collects sorted rows without repeats, also across batches.
type uniqueRows struct {
	index.Batch
	previous index.Row
	started  bool
}

// add takes a row unless it agrees with the one before in its first n columns.
func (u *uniqueRows) add(row *index.Row, n int) {
	if !u.started || u.previous.Compare(row, n) != 0 {
		u.Append(row)
		u.previous, u.started = *row, true
	}
}
