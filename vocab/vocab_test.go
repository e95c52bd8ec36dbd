package vocab_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dms-ld/dms-ld/internal/syntax/iri"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/vocab"
)

func Example() {
	base, _ := vocab.ParseBase("https://archive.example/")
	fmt.Println(base.Entity(vocab.Subject, "", "Oral History"))
	fmt.Println(base.Entity(vocab.Subject, "dms-subject:oral-history", "Testimony"))
	// Output:
	// https://archive.example/subjects/oral-history
	// https://archive.example/subjects/oral-history
}

var base, _ = vocab.ParseBase("https://example.org/archive")

func hash(s string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(s)))[:12] }

func TestSlug(t *testing.T) {
	long := strings.Repeat("é", 101)
	for text, want := range map[string]string{
		"Côte d’Ivoire": "côte-d-ivoire", "HIV+": "hiv~2b", "C#": "c~23", "a/b": "a-b", "50%": "50", " -A_b- ": "a-b", "مخيم": "مخيم",
		"Straße": "strasse", "ﬁ①": "fi1", "ΟΔΟΣ": "οδοσ", "cafe\u0301": "café", "हिन्दी": "हिन्दी", "a 😀": "a-~1f600", "~": "~7e",
		"\u13a0\uab70": "\u13a0\u13a0",
		"葛\U000E0100":  "葛", "...": hash("..."), long[2:]: long[2:], strings.ToUpper(long): long[:2*87] + "-" + hash(long),
	} {
		if got := vocab.Slug(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestEntitiesAreWellFormedAndRecognised(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind := vocab.Kind(rapid.IntRange(0, int(vocab.Scheme)).Draw(t, "kind"))
		minted := base.Entity(kind, "", rapid.String().Draw(t, "label"))
		if got, ok := base.EntityKind(minted); !ok || got != kind || iri.Check(minted) != nil {
			t.Fatalf("%q: %v, %v, %v", minted, got, ok, iri.Check(minted))
		}
	})
}

func TestParseBase(t *testing.T) {
	for text, want := range map[string]string{
		"https://a.example/": "https://a.example", "HTTP://[::1]:8080/x/y/": "http://[::1]:8080/x/y",
		"": "", "a.example": "", "ftp://a.example": "", "https://": "", "http://:80": "", "https://a.example/?": "", "https://a.example#x": "",
		"https://u:p@a.example": "", "https://a.example/a b": "", "https://a.example/a/../b": "", "https://a.example/<x>": "",
	} {
		if got, err := vocab.ParseBase(text); got.String() != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestRecordID(t *testing.T) {
	const id = "0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44"
	record := base.Record(strings.ToUpper(id))
	for text, want := range map[string]string{
		record: id, record + "#date": id, record + "/media": "", base.Record("7"): "", "/records/" + id: "", base.String() + "s/records/" + id: "",
	} {
		if got, ok := base.RecordID(text); got != want || ok != (want != "") {
			t.Errorf("%q: got %q, %v", text, got, ok)
		}
	}
}

func TestVocabQuads(t *testing.T) {
	seen, described := map[rdf.Quad]bool{}, map[rdf.Term]bool{}
	for _, q := range base.VocabQuads() {
		if seen[q] {
			t.Errorf("repeated: %v", q)
		}
		seen[q], described[q.Subject] = true, true
	}
	for q := range seen {
		if strings.HasPrefix(q.Object.Value(), base.String()) && !described[q.Object] {
			t.Errorf("%v is not described", q.Object)
		}
	}
	for _, want := range [][3]string{
		{vocab.DMS + "accessLevel", vocab.OWL + "equivalentProperty", vocab.DMS11 + "accessLevel"},
		{vocab.DMS + "HeritageRecord", vocab.OWL + "equivalentClass", vocab.DMS11 + "HeritageRecord"},
		{base.Entities(vocab.Subject), vocab.RDF + "type", vocab.SKOS + "ConceptScheme"},
		{base.Concept("types", "story"), vocab.SKOS + "inScheme", base.Vocab() + "/types"},
		{vocab.DCTerms + "abstract", vocab.RDFS + "subPropertyOf", vocab.DC + "description"},
	} {
		if !seen[rdf.Quad{Subject: rdf.IRI(want[0]), Predicate: rdf.IRI(want[1]), Object: rdf.IRI(want[2]), Graph: rdf.IRI(base.Vocab())}] {
			t.Errorf("missing: %v", want)
		}
	}
}
