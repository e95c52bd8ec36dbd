package naive

import (
	"slices"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
)

// path evaluates a path pattern (section 18.4). A path of no length joins a
// term of the pattern to itself; between two variables it needs a node of the graph.
func (e *evaluator) path(p *algebra.Path, g graph, unit solution) (out []solution) {
	from, to, backward := p.Subject, p.Object, false
	if unit.resolve(from).IsZero() {
		from, to, backward = to, from, true
	}
	starts := []rdf.Term{unit.resolve(from)}
	if starts[0].IsZero() {
		starts = nil
		for _, q := range g {
			starts = addOnce(addOnce(starts, q.Subject), q.Object)
		}
	}
	for _, start := range starts {
		for _, end := range e.walk(g, start, p.Path, backward) {
			out = keep(out, unit.with(from, start).with(to, end))
		}
	}
	return out
}

// walk returns where a path leads from a term, once for each way that counts.
func (e *evaluator) walk(g graph, start rdf.Term, p *algebra.PathExpr, backward bool) (ends []rdf.Term) {
	switch p.Op {
	case algebra.PathLink, algebra.PathNegated:
		e.spend(1 + len(g)/8)
		for _, q := range g {
			if backward {
				q.Subject, q.Object = q.Object, q.Subject
			}
			if q.Subject == start && (q.Predicate == p.IRI || p.Op == algebra.PathNegated && !slices.Contains(p.Excluded, q.Predicate)) {
				ends = append(ends, q.Object)
			}
		}
	case algebra.PathInverse:
		return e.walk(g, start, p.Args[0], !backward)
	case algebra.PathAlternative:
		for _, arg := range p.Args {
			ends = append(ends, e.walk(g, start, arg, backward)...)
		}
	case algebra.PathSequence:
		steps := slices.Clone(p.Args)
		if backward {
			slices.Reverse(steps)
		}
		ends = []rdf.Term{start}
		for _, step := range steps {
			var next []rdf.Term
			for _, via := range ends {
				next = append(next, e.walk(g, via, step, backward)...)
			}
			ends = next
		}
	default:
		reach := func(from rdf.Term) {
			for _, end := range e.walk(g, from, p.Args[0], backward) {
				ends = addOnce(ends, end)
			}
		}
		if p.Op != algebra.PathOneOrMore {
			ends = []rdf.Term{start}
		}
		reach(start)
		for i := 0; i < len(ends) && p.Op != algebra.PathZeroOrOne; i++ {
			reach(ends[i])
		}
	}
	return ends
}
