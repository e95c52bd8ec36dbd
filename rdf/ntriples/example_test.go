package ntriples_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/rdf/ntriples"
)

func ExampleReader() {
	const document = `<urn:story> <urn:title> "Soko"@sw .
<urn:story> <urn:pages> 7 .`
	r := ntriples.NewReader(strings.NewReader(document), ntriples.Options{})
	for {
		q, err := r.Read()
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(q)
	}
	// Output:
	// <urn:story> <urn:title> "Soko"@sw .
	// line 2, column 25: expected an RDF term, found "7"
}

func ExampleWriter() {
	w := ntriples.NewWriter(os.Stdout)
	story, title := rdf.IRI("https://example.org/story"), rdf.IRI("http://purl.org/dc/terms/title")
	for _, text := range []rdf.Term{rdf.Typed("7", "http://www.w3.org/2001/XMLSchema#integer")} {
		if err := w.Write(rdf.Quad{Subject: story, Predicate: title, Object: text}); err != nil {
			log.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <https://example.org/story> <http://purl.org/dc/terms/title> "7"^^<http://www.w3.org/2001/XMLSchema#integer> .
}
