package index

import (
	"iter"
	"math/bits"
)

// Batch is consecutive rows of an index, by column.
type Batch struct {
	Columns [4][]ID
	Len     int
}

// Row returns row i, with zero in the columns that are nil.
func (b *Batch) Row(i int) (r Row) {
	for c, column := range &b.Columns {
		if column != nil {
			r[c] = column[i]
		}
	}
	return r
}

// Append adds a row, in all four columns.
func (b *Batch) Append(r *Row) {
	for c := range b.Columns {
		b.Columns[c] = append(b.Columns[c], r[c])
	}
	b.Len++
}

// Reset empties a batch that Append filled, and keeps its memory.
func (b *Batch) Reset() { b.Slice(b, 0, 0) }

// Slice makes b the rows of src from lo up to hi.
func (b *Batch) Slice(src *Batch, lo, hi int) {
	for c, column := range &src.Columns {
		if column != nil {
			column = column[lo:hi]
		}
		b.Columns[c] = column
	}
	b.Len = hi - lo
}

// Find returns the rows that begin with a prefix, or the empty range at which
// they would be. It takes the columns before from to agree already.
func (b *Batch) Find(p *Prefix, from int) (lo, hi int) {
	hi = b.Len
	for c := from; c < p.Len && lo < hi; c++ {
		column, id := b.Columns[c][:hi], p.Row[c]
		lo += Search(column[lo:], id)
		if lo == hi || column[lo] != id {
			return lo, lo
		}
		if column[hi-1] != id {
			hi = Gallop(column, lo, id+1)
		}
	}
	return lo, hi
}

// Search returns the first index at which sorted ids are not less than id.
func Search(ids []ID, id ID) int {
	lo, n := 0, len(ids)
	for n > 1 {
		half := n >> 1
		_, less := bits.Sub64(uint64(ids[lo+half-1]), uint64(id), 0) // a branch here would be mispredicted half of the time
		lo += half & -int(less)
		n -= half
	}
	if n == 1 && ids[lo] < id {
		lo++
	}
	return lo
}

// Gallop is Search from an index on, for when the answer is probably near it.
func Gallop(ids []ID, from int, id ID) int {
	step := 1
	for from+step <= len(ids) && ids[from+step-1] < id {
		from += step
		step <<= 1
	}
	return from + Search(ids[from:min(from+step-1, len(ids))], id)
}

// Rows yields what is left of a cursor, row by row, and stops at an error.
func Rows(c Cursor) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for {
			b, err := c.Next()
			if err != nil {
				yield(Row{}, err)
				return
			}
			if b.Len == 0 {
				return
			}
			for i := range b.Len {
				if !yield(b.Row(i), nil) {
					return
				}
			}
		}
	}
}

// Leading yields the distinct values of an order's first column, such as every
// graph for GSPO, without reading the blocks that one value fills.
func Leading(d Dataset, order Order) iter.Seq2[ID, error] {
	return func(yield func(ID, error) bool) {
		c := d.Scan(order, Scan{Columns: 1})
		for next := Unbound; ; {
			b, err := c.Seek(PrefixOf(next))
			if err != nil {
				yield(Unbound, err)
				return
			}
			if b.Len == 0 {
				return
			}
			for ids, i := b.Columns[0], 0; i < b.Len; i = Gallop(ids, i, next) {
				if !yield(ids[i], nil) {
					return
				}
				next = ids[i] + 1
			}
		}
	}
}
