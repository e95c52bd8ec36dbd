package algebra_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/parser"
)

func TestVariables(t *testing.T) {
	q, err := parser.ParseQuery(`ASK {
		GRAPH ?g { ?a <e:p>* ?b } OPTIONAL { ?a ?c 1 FILTER(?d) } MINUS { ?a ?e 1 }
		{ SELECT ?f { ?f ?inner 1 } } BIND(?h AS ?i)
		FILTER(?j && (?a && EXISTS { ?k ?k 1 FILTER(?l) }))
	}`, parser.Options{})
	if err != nil {
		t.Fatal(err)
	}
	filter := q.Select.Where.(*algebra.Filter)
	for want, got := range map[string]string{
		"[?g ?a ?b ?c ?f ?i]":                   fmt.Sprint(algebra.InScope(filter)),
		"[?g ?a ?b ?c ?d ?e ?f ?h ?i ?j ?k ?l]": fmt.Sprint(algebra.Mentioned(filter)),
		"[?j ?a ?k ?l]":                         fmt.Sprint(algebra.ExprVars(filter.Expr)),
		"[?j ?a EXISTS {…}]":                    fmt.Sprint(algebra.Conjuncts(filter.Expr)),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLongVarSet(t *testing.T) {
	var set algebra.VarSet
	var want []algebra.Var
	for i := range 100 {
		want = append(want, algebra.HiddenVar(i))
		set.Add(want[i])
		set.Add(want[i/2])
	}
	if !slices.Equal(set.List(), want) || set.Has("x") {
		t.Errorf("got %v", set.List())
	}
}
