package conformance_test

import (
	"testing"

	"github.com/dms-ld/dms-ld/sparql/internal/conformance"
	"github.com/dms-ld/dms-ld/sparql/internal/naive"
	"github.com/dms-ld/dms-ld/sparql/internal/parser"
)

// TestNaive shows that the evaluator against which the engine is compared is right itself.
func TestNaive(t *testing.T) {
	engine := conformance.Engine{Query: func(_ *testing.T, r conformance.Request) (naive.Answer, error) {
		q, err := parser.ParseQuery(r.Text, parser.Options{Base: r.Base})
		if err != nil {
			return naive.Answer{}, err
		}
		return naive.Evaluate(q, r.Data)
	}}
	for _, suite := range []conformance.Suite{conformance.SPARQL10, conformance.Query, conformance.Results} {
		conformance.Run(t, suite, engine)
	}
}
