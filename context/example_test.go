package ldcontext_test

import (
	"fmt"

	ldcontext "github.com/dms-ld/dms-ld/context"
	"github.com/dms-ld/dms-ld/schema"
	"github.com/dms-ld/dms-ld/vocab"
)

func Example() {
	record, _ := schema.Parse([]byte(`{"id": "0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44", "title": "The first well",
		"type": "photo", "description": "Women draw water.", "language": "en", "subject": ["Drinking Water"]}`))
	base, _ := vocab.ParseBase("https://archive.example")

	var graph ldcontext.Graph
	graph.Map(base, record)
	fmt.Println(len(graph.Quads), graph.Quads[0].Subject)
	fmt.Println(graph.Mentions[0].IRI)
	// Output:
	// 11 <https://archive.example/records/0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44>
	// https://archive.example/subjects/drinking-water
}
