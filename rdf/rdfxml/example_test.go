package rdfxml_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/rdf/rdfxml"
)

func ExampleReader() {
	const document = `<!DOCTYPE Story [<!ENTITY ex "https://example.org/">]><Story xmlns="&ex;"/>`
	r := rdfxml.NewReader(strings.NewReader(document), rdfxml.Options{})
	for {
		q, err := r.Read()
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(q)
	}
	// Output:
	// _:g_1 <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <https://example.org/Story> .
	// EOF
}

func ExampleWriter() {
	w := rdfxml.NewWriter(os.Stdout, map[string]string{"dcterms": "http://purl.org/dc/terms/"})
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
	// <?xml version="1.0" encoding="UTF-8"?>
	// <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	//          xmlns:dcterms="http://purl.org/dc/terms/">
	//   <rdf:Description rdf:about="https://example.org/story">
	//     <dcterms:title xml:lang="sw">Soko</dcterms:title>
	//     <dcterms:title xml:lang="en">The market</dcterms:title>
	//   </rdf:Description>
	// </rdf:RDF>
}
