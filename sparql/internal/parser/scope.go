package parser

import (
	"slices"

	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
)

// scope logs each variable that a pattern binds, so that the variables in
// scope in a group are those logged since it began. Unlike algebra.InScope at
// each BIND, that takes linear time however groups nest.
type scope struct {
	log     []algebra.Var
	latest  map[algebra.Var]int // each variable's last place in log[:indexed]
	indexed int
}

func (s *scope) add(v algebra.Var) {
	if s.log == nil {
		s.log = make([]algebra.Var, 0, 8)
	}
	s.log = append(s.log, v)
}

// has reports whether v was logged at or after a place.
func (s *scope) has(v algebra.Var, since int) bool {
	const longestSearched = 32
	if len(s.log)-since <= longestSearched {
		return slices.Contains(s.log[since:], v)
	}
	if s.latest == nil {
		s.latest = map[algebra.Var]int{}
	}
	for ; s.indexed < len(s.log); s.indexed++ {
		s.latest[s.log[s.indexed]] = s.indexed
	}
	place, ok := s.latest[v]
	return ok && place >= since
}

// vars returns the variables, each once.
func (s *scope) vars() []algebra.Var {
	var set algebra.VarSet
	for _, v := range s.log {
		set.Add(v)
	}
	return set.List()
}
