package turtle_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/rdf/turtle"
)

func ExampleReader() {
	const document = `<story> <title> "Soko"@sw, "The market"@en .`
	r := turtle.NewReader(strings.NewReader(document), turtle.Options{Base: "https://example.org/"})
	for {
		q, err := r.Read()
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(q)
	}
	// Output:
	// <https://example.org/story> <https://example.org/title> "Soko"@sw .
	// <https://example.org/story> <https://example.org/title> "The market"@en .
	// EOF
}

func ExampleWriter() {
	w := turtle.NewWriter(os.Stdout, map[string]string{"dcterms": "http://purl.org/dc/terms/"})
	story, title := rdf.IRI("https://example.org/story"), rdf.IRI("http://purl.org/dc/terms/title")
	for _, text := range []rdf.Term{rdf.LangString("Soko", "sw"), rdf.LangString("The market", "en")} {
		if err := w.Write(rdf.Quad{Subject: story, Predicate: title, Object: text}); err != nil {
			log.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// @prefix dcterms: <http://purl.org/dc/terms/> .
	//
	// <https://example.org/story>
	//     dcterms:title "Soko"@sw,
	//         "The market"@en .
}
