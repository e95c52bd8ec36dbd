// Package conformance runs the W3C test suites of SPARQL 1.0 and 1.1 against an
// engine: all but those of the HTTP protocols and of entailment.
package conformance

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dms-ld/dms-ld/internal/testing/w3ctest"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/naive"
	"github.com/dms-ld/dms-ld/sparql/internal/parser"
)

// Suite is a manifest, and how many tests it has.
type Suite struct {
	Manifest string
	Tests    int
}

// The suites.
var (
	SPARQL10   = Suite{"sparql10/manifest.ttl", 482}
	Query      = Suite{"sparql11/manifest-sparql11-query.ttl", 328}
	Results    = Suite{"sparql11/manifest-sparql11-results.ttl", 10}
	Update     = Suite{"sparql11/manifest-sparql11-update.ttl", 157}
	Federation = Suite{"sparql11/manifest-sparql11-fed.ttl", 10}
)

// Request is a query or an update, and the data to run it on. There is no union default graph.
type Request struct {
	Text, Base string
	Data       naive.Store
	// Endpoints has the default graph of each endpoint that a SERVICE may reach, by its IRI.
	Endpoints map[string][]rdf.Quad
}

// Engine is what is tested.
type Engine struct {
	Query func(*testing.T, Request) (naive.Answer, error)
	// Update returns all the quads that there are afterwards.
	Update func(*testing.T, Request) ([]rdf.Quad, error)
}

// Run runs each test of a suite as a subtest.
func Run(t *testing.T, suite Suite, engine Engine) {
	t.Helper()
	tests := w3ctest.Tests(t, "sparql/"+suite.Manifest)
	if len(tests) != suite.Tests {
		t.Errorf("%s has %d tests, want %d", suite.Manifest, len(tests), suite.Tests)
	}
	for _, test := range tests {
		t.Run(test.ID, func(t *testing.T) {
			switch {
			case strings.Contains(test.Type, "SyntaxTest"):
				runSyntax(t, test)
			case test.Type == "QueryEvaluationTest", test.Type == "CSVResultFormatTest":
				runQuery(t, test, engine)
			case test.Type == "UpdateEvaluationTest":
				runUpdate(t, test, engine)
			default:
				t.Fatalf("unknown type of test %s", test.Type)
			}
		})
	}
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func requestOf(t *testing.T, file w3ctest.Node) Request {
	return Request{Text: string(must(os.ReadFile(file.Path()))(t)), Base: file.Value()}
}

func runSyntax(t *testing.T, test w3ctest.Test) {
	r := requestOf(t, test.Action)
	var err error
	if strings.HasSuffix(r.Base, ".ru") {
		_, err = parser.ParseUpdate(r.Text, parser.Options{Base: r.Base})
	} else {
		_, err = parser.ParseQuery(r.Text, parser.Options{Base: r.Base})
	}
	if valid := strings.HasPrefix(test.Type, "Positive"); valid != (err == nil) {
		t.Errorf("%s: got the error %v for\n%s", test.Type, err, r.Text)
	}
}

// load adds a file to a graph, with blank nodes of its own.
func load(t *testing.T, data *naive.Store, fileIRI string, graph rdf.Term) {
	quads := must(w3ctest.ReadFile(w3ctest.Path(fileIRI), ""))(t)
	if len(quads) == 0 && !graph.IsZero() {
		data.Empty = append(data.Empty, graph)
	}
	prefix := "f" + strconv.Itoa(len(data.Quads)) + "x"
	own := func(term rdf.Term) rdf.Term {
		if term.Kind() == rdf.KindBlank {
			return rdf.Blank(prefix + term.Value())
		}
		return term
	}
	for _, q := range quads {
		data.Quads = append(data.Quads, rdf.Quad{Subject: own(q.Subject), Predicate: q.Predicate, Object: own(q.Object), Graph: graph})
	}
}

func runQuery(t *testing.T, test w3ctest.Test, engine Engine) {
	r := requestOf(t, test.Action.Get(w3ctest.QT+"query"))
	q := must(parser.ParseQuery(r.Text, parser.Options{Base: r.Base}))(t)
	for _, file := range test.Action.All(w3ctest.QT + "data") {
		load(t, &r.Data, file.Value(), rdf.Term{})
	}
	var named []rdf.Term
	for _, file := range test.Action.All(w3ctest.QT + "graphData") {
		named = append(named, file.Term)
	}
	if q.Dataset != nil { // FROM names files, and a store must have them beforehand
		named = slices.Concat(named, q.Dataset.Default, q.Dataset.Named)
	}
	slices.SortFunc(named, rdf.Compare)
	for _, name := range slices.Compact(named) {
		load(t, &r.Data, name.Value(), name)
	}
	r.Endpoints = map[string][]rdf.Quad{}
	for _, service := range test.Action.All(w3ctest.QT + "serviceData") {
		var remote naive.Store
		load(t, &remote, service.Get(w3ctest.QT+"data").Value(), rdf.Term{})
		r.Endpoints[service.Get(w3ctest.QT+"endpoint").Value()] = remote.Quads
	}

	got, want := must(engine.Query(t, r))(t), expected(t, test.Result.Path(), q.Form)
	if test.Type == "CSVResultFormatTest" {
		got = throughCSV(t, got)
	}
	if slices.Contains(otherNumerals, test.ID) {
		got, want = byValue(got), byValue(want)
	}
	if test.Get(w3ctest.MF+"resultCardinality").Value() == w3ctest.MF+"LaxCardinality" {
		if len(got.Rows) > len(want.Rows) {
			t.Errorf("got %d rows, want at most %d", len(got.Rows), len(want.Rows))
		}
		got, want = withoutRepeats(got), withoutRepeats(want)
	}
	if diff := Diff(got, want, q.Select.OrderBy); diff != "" {
		t.Errorf("%s\n%s", r.Text, diff)
	}
}

func runUpdate(t *testing.T, test w3ctest.Test, engine Engine) {
	state := func(n w3ctest.Node) (data naive.Store) {
		for _, file := range n.All(w3ctest.UT + "data") {
			load(t, &data, file.Value(), rdf.Term{})
		}
		for _, graph := range n.All(w3ctest.UT + "graphData") {
			name := graph.Get("http://www.w3.org/2000/01/rdf-schema#label").Value()
			load(t, &data, graph.Get(w3ctest.UT+"graph").Value(), rdf.IRI(name))
		}
		return data
	}
	r := requestOf(t, test.Action.Get(w3ctest.UT+"request"))
	r.Data = state(test.Action)
	if diff := w3ctest.Diff(must(engine.Update(t, r))(t), state(test.Result).Quads); diff != "" {
		t.Errorf("%s\n%s", r.Text, diff)
	}
}

// Diff returns "" if two answers are the same but for the labels of blank
// nodes, and else some of the difference. Rows must be in the same order,
// except where they can be seen to tie on all the keys of order.
func Diff(got, want naive.Answer, order []algebra.OrderKey) string {
	switch {
	case got.Boolean != want.Boolean:
		return "got " + strconv.FormatBool(got.Boolean)
	case !slices.Equal(slices.Sorted(slices.Values(got.Vars)), slices.Sorted(slices.Values(want.Vars))):
		return "got the variables " + strings.Join(got.Vars, " ") + ", want " + strings.Join(want.Vars, " ")
	}
	if diff := w3ctest.Diff(got.Triples, want.Triples); diff != "" {
		return diff
	}
	if diff := diffRows(got, want, false); diff != "" || len(order) == 0 {
		return diff
	}
	var keys []string
	for _, key := range order {
		v, _ := key.Expr.(algebra.Var)
		if !slices.Contains(want.Vars, string(v)) {
			return diffRows(got, want, true)
		}
		keys = append(keys, string(v))
	}
	return diffRows(columns(got, keys), columns(want, keys), true)
}
