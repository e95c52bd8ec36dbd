package w3ctest

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/dms-ld/dms-ld/internal/syntax/iri"
	"github.com/dms-ld/dms-ld/rdf"
)

// rings returns cycles of blank nodes, in which every node looks like every other.
func rings(sizes ...int) (quads []rdf.Quad) {
	for ring, size := range sizes {
		for i := range size {
			quads = append(quads, rdf.Quad{
				Subject: rdf.Blank(fmt.Sprint(ring, i)), Predicate: rdf.IRI("urn:next"), Object: rdf.Blank(fmt.Sprint(ring, (i+1)%size)),
			})
		}
	}
	return quads
}

func TestIsomorphic(t *testing.T) {
	if diff := Diff(rings(3, 6, 3, 1), append(rings(1, 6, 3, 3), rings(1)...)); diff != "" {
		t.Error(diff)
	}
	if Diff(rings(3, 3), rings(6)) == "" || Diff(rings(2), nil) == "" {
		t.Error("different rings pass for the same")
	}
}

func TestSolutionQuads(t *testing.T) {
	a, b, vars := []rdf.Term{rdf.String("a")}, []rdf.Term{{}}, []string{"v"}
	same := func(x, y [][]rdf.Term, ordered bool) bool {
		return Isomorphic(SolutionQuads(vars, x, ordered), SolutionQuads(vars, y, ordered))
	}
	if !same([][]rdf.Term{a, a, b}, [][]rdf.Term{b, a, a}, false) {
		t.Error("order counts in a multiset")
	}
	if same([][]rdf.Term{a, a, b}, [][]rdf.Term{a, b, b}, false) || same([][]rdf.Term{a, b}, [][]rdf.Term{b, a}, true) {
		t.Error("repeats or order do not count")
	}
}

func TestPathUndoesFromPath(t *testing.T) {
	if want := filepath.Join(t.TempDir(), "café 50%#.ttl"); Path(iri.FromPath(want)) != want {
		t.Errorf("got %q, want %q", Path(iri.FromPath(want)), want)
	}
}

func TestIncludedManifests(t *testing.T) {
	tests := Tests(t, "sparql/sparql11/manifest-all.ttl")
	for _, test := range tests {
		if test.ID == "bind/bind01" && test.Type == "QueryEvaluationTest" && filepath.Base(test.Action.Get(QT+"query").Path()) == "bind01.rq" {
			return
		}
	}
	t.Errorf("bind01 is not among the %d tests", len(tests))
}
