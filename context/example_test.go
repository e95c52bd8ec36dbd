package ldcontext_test

import (
	"fmt"

	ldcontext "github.com/dms-ld/dms-ld/context"
	"github.com/dms-ld/dms-ld/schema"
	"github.com/dms-ld/dms-ld/vocab"
)

func ExampleQuads() {
	record, _ := schema.Parse([]byte(`{"id": "0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44", "title": "The first well",
		"type": "photo", "description": "Women draw water.", "language": "en", "subject": ["Drinking Water"]}`))
	base, _ := vocab.ParseBase("https://archive.example")

	for _, q := range ldcontext.Quads(base, record) {
		if q.Predicate.Value() == vocab.DCTerms+"subject" {
			fmt.Println(q.Subject)
			fmt.Println(q.Object)
		}
	}
	// Output:
	// <https://archive.example/records/0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44>
	// <https://archive.example/subjects/drinking-water>
}
