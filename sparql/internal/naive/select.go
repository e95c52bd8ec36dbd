package naive

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/function"
	"github.com/dms-ld/dms-ld/sparql/internal/value"
)

func (e *evaluator) selection(s *algebra.Select, c context) []solution {
	solutions := e.eval(s.Where, c)
	if s.Grouped() {
		solutions = e.group(s, solutions, c)
	}
	solutions = e.filter(solutions, s.Having, c)
	if s.Values != nil {
		solutions = e.join(solutions, e.eval(s.Values, c))
	}
	solutions = e.extend(solutions, s.Extends, c)
	// A stable sort by each key, the last first, sorts by them all.
	for _, key := range slices.Backward(s.OrderBy) {
		solutions = e.sorted(solutions, key, c)
	}
	for i := range solutions {
		solutions[i] = project(solutions[i], s.Project)
	}
	if s.Distinct {
		solutions = distinct(solutions)
	}
	solutions = solutions[min(s.Offset, int64(len(solutions))):]
	if s.Limit != algebra.NoLimit {
		solutions = solutions[:min(s.Limit, int64(len(solutions)))]
	}
	return solutions
}

func project(s solution, vars []algebra.Var) solution {
	s = merge(s, nil)
	maps.DeleteFunc(s, func(v algebra.Var, _ rdf.Term) bool { return !slices.Contains(vars, v) })
	return s
}

// key is equal for solutions that are equal but for hidden variables.
func (s solution) key() (key string) {
	for _, v := range slices.Sorted(maps.Keys(s)) {
		if !v.Hidden() {
			key += v.String() + " " + s[v].String() + " "
		}
	}
	return key
}

func distinct(solutions []solution) (out []solution) {
	seen := map[string]bool{}
	for _, s := range solutions {
		if key := s.key(); !seen[key] {
			seen[key] = true
			out = append(out, s)
		}
	}
	return out
}

func (e *evaluator) sorted(solutions []solution, key algebra.OrderKey, c context) (out []solution) {
	f := e.compile(key.Expr, c)
	values, order := make([]value.Value, len(solutions)), make([]int, len(solutions))
	for i, s := range solutions {
		values[i], order[i] = f(s, e.newID()), i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		if key.Descending {
			i, j = j, i
		}
		return value.Order(values[i], values[j])
	})
	for _, i := range order {
		out = append(out, solutions[i])
	}
	return out
}

func (e *evaluator) group(s *algebra.Select, solutions []solution, c context) (groups []solution) {
	var members [][]solution
	index := map[string]int{}
	if len(s.GroupBy) == 0 {
		groups, members = []solution{{}}, [][]solution{solutions}
		solutions = nil
	}
	for _, member := range solutions {
		keys := solution{}
		for _, b := range s.GroupBy {
			keys = keys.with(algebra.Node{Var: b.Var}, e.compile(b.Expr, c)(member, e.newID()).Term())
		}
		text := fmt.Sprint(keys)
		if _, ok := index[text]; !ok {
			index[text] = len(groups)
			groups, members = append(groups, keys), append(members, nil)
		}
		members[index[text]] = append(members[index[text]], member)
	}
	for i := range groups {
		for _, a := range s.Aggregates {
			groups[i] = groups[i].with(algebra.Node{Var: a.Var}, e.aggregate(a, members[i], c).Term())
		}
	}
	return groups
}

func (e *evaluator) aggregate(a algebra.Aggregate, members []solution, c context) value.Value {
	if a.Expr == nil {
		if a.Distinct {
			members = distinct(members)
		}
		return value.Integer(int64(len(members)))
	}
	f, aggregator := e.compile(a.Expr, c), function.NewAggregator(a, &function.Env{})
	seen := map[rdf.Term]bool{}
	for _, member := range members {
		if v := f(member, e.newID()); !a.Distinct || !seen[v.Term()] {
			seen[v.Term()] = true
			aggregator.Add(0, v)
		}
	}
	return aggregator.Result(0)
}
