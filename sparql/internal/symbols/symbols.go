// Package symbols gives ids to all the terms of one query: the store's id where
// it has one, so that joins can compare ids, and otherwise a local one.
package symbols

import (
	"sync"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/budget"
	"github.com/dms-ld/dms-ld/sparql/internal/value"
)

// Bytes that a local term takes beyond its text, with room for growth.
const listedBytes, mappedBytes = 64, 96

// Table is safe for concurrent use.
type Table struct {
	data   index.Dataset
	memory *budget.Account

	mu    sync.RWMutex
	ids   map[rdf.Term]index.ID
	terms []rdf.Term
}

// New returns the table of a query over a dataset.
func New(data index.Dataset, memory *budget.Account) *Table {
	return &Table{data: data, memory: memory}
}

// ID returns the one id of a term, and index.Unbound for the zero Term.
func (t *Table) ID(term rdf.Term) (index.ID, error) {
	if term.IsZero() {
		return index.Unbound, nil
	}
	if id, err := t.stored(term); id != index.Unbound || err != nil {
		return id, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if id, ok := t.ids[term]; ok {
		return id, nil
	}
	id, err := t.add(term, mappedBytes)
	if err != nil {
		return index.Unbound, err
	}
	if t.ids == nil {
		t.ids = map[rdf.Term]index.ID{}
	}
	t.ids[term] = id
	return id, nil
}

// stored returns the store's id for a term, if the dataset has it. All levels
// share the dictionary, and a term that is only in hidden or deleted quads must
// be treated as an invented one is, down to the memory that it takes.
func (t *Table) stored(term rdf.Term) (index.ID, error) {
	id, err := t.data.Lookup(term)
	if err != nil || id == index.Unbound || id.IsInline() {
		return id, err
	}
	if occurs, err := t.data.Occurs(id); !occurs {
		return index.Unbound, err
	}
	return id, nil
}

// ValueID returns the id of a value. Unless it is to be compared with other
// ids, any id that decodes to it will do, which saves a lookup.
func (t *Table) ValueID(v value.Value, compared bool) (index.ID, error) {
	if n, ok := v.ComputedInteger(); ok {
		if id, ok := index.Integer(n); ok {
			return id, nil
		}
	}
	term := v.Term()
	if compared || term.IsZero() {
		return t.ID(term)
	}
	if id, ok := index.Inline(term); ok {
		return id, nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.add(term, 0)
}

func (t *Table) add(term rdf.Term, extra int) (index.ID, error) {
	size := listedBytes + extra + len(term.Value()) + len(term.Lang()) + len(term.Datatype())
	if err := t.memory.Reserve(size); err != nil {
		return index.Unbound, err
	}
	t.terms = append(t.terms, term)
	return index.TagLocal.ID(uint64(len(t.terms) - 1)), nil
}

// Decoder turns ids into terms and values, for one goroutine. It remembers
// where it last read, so each column is best given one of its own.
type Decoder struct {
	table  *Table
	stored index.Decoder
}

// Decoder returns a new decoder.
func (t *Table) Decoder() Decoder { return Decoder{table: t} }

// Term returns the term of an id, and the zero Term for index.Unbound.
func (d *Decoder) Term(id index.ID) (rdf.Term, error) {
	if id.Tag() == index.TagLocal {
		d.table.mu.RLock()
		defer d.table.mu.RUnlock()
		return d.table.terms[id.Payload()], nil
	}
	if d.stored == nil {
		d.stored = d.table.data.Decoder()
	}
	return d.stored.Term(id)
}

// Value returns the value of an id. One that the id holds never becomes text.
func (d *Decoder) Value(id index.ID) (value.Value, error) {
	switch id.Tag() {
	case 0:
		return value.Value{}, nil
	case index.TagInteger:
		return value.Integer(id.Int()), nil
	case index.TagDecimal:
		return value.Decimal(id.Decimal()), nil
	case index.TagDate:
		return value.Date(id.Date()), nil
	case index.TagDateTime:
		return value.DateTime(id.Int()), nil
	case index.TagBoolean:
		return value.Boolean(id == index.Boolean(true)), nil
	}
	term, err := d.Term(id)
	return value.FromTerm(term), err
}
