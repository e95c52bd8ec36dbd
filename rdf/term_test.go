package rdf_test

import (
	"fmt"
	"testing"

	"github.com/dms-ld/dms-ld/rdf"
)

func TestLanguageTagsAreEqualInAnyCase(t *testing.T) {
	for given, want := range map[string]string{
		"EN": "en", "EN-gb": "en-GB", "zh-hant-tw": "zh-Hant-TW", "es-419": "es-419", "X-AB": "x-ab", "az-LATN-X-LATN": "az-Latn-x-latn",
	} {
		if got := rdf.LangString("a", given); got.Lang() != want || got != rdf.LangString("a", want) {
			t.Errorf("%s became %s, want %s", given, got.Lang(), want)
		}
	}
}

func ExampleQuad() {
	fmt.Println(rdf.Quad{
		Subject:   rdf.IRI("https://example.org/places/market"),
		Predicate: rdf.IRI("https://schema.org/name"),
		Object:    rdf.LangString(`"Soko"`, "sw"),
	})
	// Output: <https://example.org/places/market> <https://schema.org/name> "\"Soko\""@sw .
}

func TestACloneIsTheSameTerm(t *testing.T) {
	for _, term := range []rdf.Term{{}, rdf.IRI("urn:a"), rdf.LangString("a", "sw"), rdf.Typed("a", "urn:type")} {
		if term.Clone() != term {
			t.Errorf("%v became %v", term, term.Clone())
		}
	}
}
