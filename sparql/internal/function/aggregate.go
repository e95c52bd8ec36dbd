package function

import (
	"unsafe"

	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/value"
)

// Aggregator computes one set function for all groups, which are numbered
// from 0. DISTINCT is the caller's to apply.
//
// An error or an unbound variable among the values makes SUM, AVG and
// GROUP_CONCAT an error. The other functions pass over it.
type Aggregator interface {
	// Add takes one value of a group. For COUNT(*), any but the zero Value will do.
	Add(group int, v value.Value)
	// Result returns the value of a group, to which nothing need have been added.
	Result(group int) value.Value
	// GroupSize returns the bytes that each group takes, without the text of its value.
	GroupSize() int
}

// NewAggregator returns the aggregator for a. Of env it uses only Reserve.
func NewAggregator(a algebra.Aggregate, env *Env) Aggregator {
	switch a.Func {
	case algebra.Count:
		return &counts{}
	case algebra.Sum, algebra.Avg:
		return &sums{average: a.Func == algebra.Avg}
	case algebra.Min:
		return &choices{sign: -1}
	case algebra.Max:
		return &choices{sign: +1}
	case algebra.Sample:
		return &choices{}
	}
	return &concatenations{env: env, separator: a.Separator}
}

// column has a state for each group.
type column[T any] struct{ states []T }

func (c *column[T]) at(group int) *T {
	if missing := group + 1 - len(c.states); missing > 0 {
		c.states = append(c.states, make([]T, missing)...)
	}
	return &c.states[group]
}

func (c *column[T]) GroupSize() int { return int(unsafe.Sizeof(c.states[0])) }

type counts struct{ column[int64] }

func (c *counts) Add(group int, v value.Value) {
	if !v.IsZero() {
		*c.at(group)++
	}
}

func (c *counts) Result(group int) value.Value { return value.Integer(*c.at(group)) }

type sums struct {
	column[sum]
	average bool
}

type sum struct {
	total value.Value
	count int64
}

func (c *sums) Add(group int, v value.Value) {
	s := c.at(group)
	if s.count++; s.count == 1 {
		s.total = value.Integer(0)
	}
	s.total = value.Add(s.total, v)
}

func (c *sums) Result(group int) value.Value {
	switch s := c.at(group); {
	case s.count == 0:
		return value.Integer(0)
	case c.average:
		return value.Divide(s.total, value.Integer(s.count))
	default:
		return s.total
	}
}

// choices keeps the first value, unless a later one is further in the direction of sign.
type choices struct {
	column[value.Value]
	sign int
}

func (c *choices) Add(group int, v value.Value) {
	best := c.at(group)
	if best.IsZero() || c.sign != 0 && !v.IsZero() && c.sign*value.Order(v, *best) > 0 {
		*best = v
	}
}

func (c *choices) Result(group int) value.Value { return *c.at(group) }

type concatenations struct {
	column[concatenation]
	env       *Env
	separator string
}

type concatenation struct {
	text            []byte
	started, failed bool
}

func (c *concatenations) Add(group int, v value.Value) {
	s := c.at(group)
	if s.failed || v.Kind() < value.KindIRI {
		*s = concatenation{failed: true}
		return
	}
	separator, text := "", v.Text()
	if s.started {
		separator = c.separator
	}
	if size := len(s.text) + len(separator) + len(text); size > cap(s.text) {
		size += len(s.text) / 2
		if !c.env.reserve(size - cap(s.text)) {
			*s = concatenation{failed: true}
			return
		}
		s.text = append(make([]byte, 0, size), s.text...)
	}
	s.text, s.started = append(append(s.text, separator...), text...), true
}

func (c *concatenations) Result(group int) value.Value {
	s := c.at(group)
	if s.failed {
		return value.Value{}
	}
	// Add only appends, so these bytes never change.
	return value.String(unsafe.String(unsafe.SliceData(s.text), len(s.text)))
}
