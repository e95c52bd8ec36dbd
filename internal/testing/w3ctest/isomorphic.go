package w3ctest

import (
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
)

// Isomorphic reports whether two sets of quads are the same but for the labels
// of their blank nodes. Order and repeats do not count.
func Isomorphic(a, b []rdf.Quad) bool {
	x, y := newDataset(a), newDataset(b)
	return len(x.quads) == len(y.quads) && match(x, y, x.uniform(), y.uniform())
}

// Diff returns "" if got and want are isomorphic, and else some of the difference.
func Diff(got, want []rdf.Quad) string {
	if Isomorphic(got, want) {
		return ""
	}
	excess := map[rdf.Quad]int{}
	for sign, quads := range map[int][]rdf.Quad{1: got, -1: want} {
		for q := range newDataset(quads).quads {
			excess[relabel(q, func(rdf.Term) rdf.Term { return rdf.Blank("") })] += sign
		}
	}
	var lines []string
	for q, n := range excess {
		if n > 0 {
			lines = append(lines, "unexpected: "+q.String())
		} else if n < 0 {
			lines = append(lines, "missing:    "+q.String())
		}
	}
	if len(lines) == 0 {
		return "the blank nodes are connected differently"
	}
	slices.Sort(lines)
	return fmt.Sprintf("%d differences:\n%s", len(lines), strings.Join(lines[:min(len(lines), 20)], "\n"))
}

// SolutionQuads describes solutions as quads, so that Isomorphic and Diff compare
// them as multisets or, if ordered, as sequences. The order of vars does not count.
func SolutionQuads(vars []string, rows [][]rdf.Term, ordered bool) (quads []rdf.Quad) {
	for i, row := range rows {
		solution, place := rdf.Blank("solution "+strconv.Itoa(i)), ""
		if ordered {
			place = strconv.Itoa(i)
		}
		quads = append(quads, rdf.Quad{Subject: solution, Predicate: rdf.IRI("solution"), Object: rdf.String(place)})
		for column, value := range row {
			if !value.IsZero() {
				quads = append(quads, rdf.Quad{Subject: solution, Predicate: rdf.IRI("?" + vars[column]), Object: value})
			}
		}
	}
	return quads
}

type dataset struct {
	quads   map[rdf.Quad]bool
	touches map[rdf.Term][]rdf.Quad // by blank node
}

// colouring gives each blank node a hash of what is known of its surroundings.
type colouring map[rdf.Term]uint64

var seed = maphash.MakeSeed()

func newDataset(quads []rdf.Quad) dataset {
	d := dataset{map[rdf.Quad]bool{}, map[rdf.Term][]rdf.Quad{}}
	for _, q := range quads {
		if !d.quads[q] {
			d.quads[q] = true
			relabel(q, func(blank rdf.Term) rdf.Term {
				d.touches[blank] = append(d.touches[blank], q)
				return blank
			})
		}
	}
	return d
}

func relabel(q rdf.Quad, rename func(rdf.Term) rdf.Term) rdf.Quad {
	for _, t := range []*rdf.Term{&q.Subject, &q.Predicate, &q.Object, &q.Graph} {
		if t.Kind() == rdf.KindBlank {
			*t = rename(*t)
		}
	}
	return q
}

func (d dataset) uniform() colouring {
	c := colouring{}
	for blank := range d.touches {
		c[blank] = 0
	}
	return c
}

// refine recolours each node by its neighbours, until no class splits.
func (d dataset) refine(c colouring) colouring {
	for {
		next := colouring{}
		for blank, quads := range d.touches {
			sum := maphash.Comparable(seed, c[blank])
			for _, q := range quads {
				sum += maphash.Comparable(seed, relabel(q, func(t rdf.Term) rdf.Term {
					if t == blank {
						return rdf.Blank("self")
					}
					return rdf.Blank(strconv.FormatUint(c[t], 36))
				}))
			}
			next[blank] = sum
		}
		if len(next.classes()) == len(c.classes()) {
			return next
		}
		c = next
	}
}

func (c colouring) classes() map[uint64][]rdf.Term {
	classes := map[uint64][]rdf.Term{}
	for blank, colour := range c {
		classes[colour] = append(classes[colour], blank)
	}
	return classes
}

// match looks for a bijection that keeps colours. Where any pairing within the
// classes will not do, it singles out one pair and refines again.
func match(x, y dataset, cx, cy colouring) bool {
	cx, cy = x.refine(cx), y.refine(cy)
	xs, ys := cx.classes(), cy.classes()
	if !maps.EqualFunc(xs, ys, func(a, b []rdf.Term) bool { return len(a) == len(b) }) {
		return false
	}
	pairs := map[rdf.Term]rdf.Term{}
	for colour, class := range xs {
		for i, blank := range class {
			pairs[blank] = ys[colour][i]
		}
	}
	var doubtful rdf.Term
	for q := range x.quads {
		if y.quads[relabel(q, func(t rdf.Term) rdf.Term { return pairs[t] })] {
			continue
		}
		relabel(q, func(t rdf.Term) rdf.Term {
			if len(xs[cx[t]]) > 1 {
				doubtful = t
			}
			return t
		})
		if doubtful.IsZero() {
			return false
		}
	}
	return doubtful.IsZero() || slices.ContainsFunc(ys[cx[doubtful]], func(candidate rdf.Term) bool {
		nx, ny := maps.Clone(cx), maps.Clone(cy)
		nx[doubtful]++
		ny[candidate]++
		return match(x, y, nx, ny)
	})
}
