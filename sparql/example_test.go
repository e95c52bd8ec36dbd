package sparql_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql"
	"github.com/dms-ld/dms-ld/store"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "store")
	check(err)
	defer os.RemoveAll(dir)
	s, err := store.Open(dir, store.Options{Create: true})
	check(err)
	defer s.Close()

	ctx := context.Background()
	tx, err := s.Begin(ctx)
	check(err)
	defer tx.Rollback()
	well, name := rdf.IRI("https://example.org/well"), rdf.IRI("https://example.org/name")
	check(tx.Add(store.Public, rdf.Quad{Subject: well, Predicate: name, Object: rdf.LangString("kisima", "sw")}))
	check(tx.Commit())

	snapshot, err := s.Snapshot(store.Anonymous)
	check(err)
	defer snapshot.Close()
	q, err := sparql.ParseQuery(`SELECT (UCASE(?name) AS ?loud) { <well> <name> ?name }`, sparql.ParseOptions{Base: "https://example.org/"})
	check(err)
	check(sparql.NewEngine(sparql.Options{}).Select(ctx, snapshot, q, func(row []rdf.Term) error {
		_, err := fmt.Println(row[0])
		return err
	}))
	// Output: "KISIMA"@sw
}
