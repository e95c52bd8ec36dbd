package jsonld_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/rdf/jsonld"
)

func ExampleReader() {
	const document = `{"@context": "https://example.org/context", "@id": "urn:story", "title": "Soko"}`
	r := jsonld.NewReader(strings.NewReader(document), jsonld.Options{Contexts: map[string][]byte{
		"https://example.org/context": []byte(`{"@context": {"title": "http://purl.org/dc/terms/title"}}`),
	}})
	for {
		q, err := r.Read()
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(q)
	}
	// Output:
	// <urn:story> <http://purl.org/dc/terms/title> "Soko" .
	// EOF
}

func ExampleWriter() {
	w := jsonld.NewWriter(os.Stdout, map[string]string{"dcterms": "http://purl.org/dc/terms/"})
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
	// {
	//   "@context": {
	//     "dcterms": "http://purl.org/dc/terms/"
	//   },
	//   "@graph": [
	//     {
	//       "@id": "https://example.org/story",
	//       "dcterms:title": [
	//         {"@value": "Soko", "@language": "sw"},
	//         {"@value": "The market", "@language": "en"}
	//       ]
	//     }
	//   ]
	// }
}
