package store_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/dms-ld/dms-ld/rdf"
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

	tx, err := s.Begin(context.Background())
	check(err)
	defer tx.Rollback()
	well, note := rdf.IRI("https://example.org/well"), rdf.IRI("https://example.org/note")
	check(tx.Add(store.Public, rdf.Quad{Subject: well, Predicate: note, Object: rdf.String("dug by hand")}))
	check(tx.Add(store.Restricted, rdf.Quad{Subject: well, Predicate: note, Object: rdf.String("who dug it")}))
	check(tx.Commit())

	for _, audience := range []store.Audience{store.Anonymous, store.Restricted.Audience()} {
		snapshot, err := s.Snapshot(audience)
		check(err)
		size, err := snapshot.GraphSize(rdf.Term{})
		check(err)
		fmt.Println(size)
		snapshot.Close()
	}
	// Output:
	// 1
	// 2
}
