package server_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dms-ld/dms-ld/internal/server/servertest"
	"github.com/dms-ld/dms-ld/internal/testing/testenv"
	"github.com/dms-ld/dms-ld/internal/testing/w3ctest"
	"github.com/dms-ld/dms-ld/vocab"
)

// outside runs a program that we did not write, and returns its output.
func outside(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("a short run starts no programs")
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	cmd.Env = append(cmd.Environ(), "no_proxy=127.0.0.1", "PYTHONUTF8=1")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %s%.3000s", err, out, &stderr)
	}
	return string(out)
}

func TestOtherParsersReadOneGraphFromEachForm(t *testing.T) {
	t.Parallel()
	rapper, python := testenv.Program(t, "rapper", "raptor2-utils"), testenv.Python(t, "pyld", "python3-pyld")
	s := examples(t, servertest.Options{})
	load(s, "r.json", recordJSON(newID, `مخيم "a" <b> & \ c`, "public", `"subject":["café","St.","50%"]`,
		`"location":{"name":"x","latitude":-13.7833,"longitude":34},"date":{"created":"1994"}`))
	curator := bearer(s.Token("curator"))
	var paths, documents []string
	for _, q := range graphOf(t, s.Get("/records", curator)) {
		if q.Predicate.Value() == vocab.RDFS+"member" {
			path := strings.TrimPrefix(q.Object.Value(), s.URL)
			paths, documents = append(paths, path), append(documents, s.Get(path+".jsonld", curator).Body)
		}
	}
	const separator = "# the next record\n"
	fromJSONLD := strings.Split(outside(t, "["+strings.Join(documents, ",")+"]", python, filepath.Join("testdata", "read_jsonld.py"), separator), separator)
	if len(paths) != 32 || len(fromJSONLD) != len(paths) {
		t.Fatalf("%d records, and %d from PyLD", len(paths), len(fromJSONLD))
	}
	for i, path := range paths {
		read := map[string]string{"jsonld": fromJSONLD[i]}
		for _, syntax := range []string{"turtle", "ntriples", "rdfxml"} {
			read[syntax] = outside(t, s.Get(path+"?format="+syntax, curator).Body, rapper, "-q", "-i", syntax, "-o", "ntriples", "-", "urn:no-base")
		}
		want := graphOf(t, s.Get("/store?graph="+s.URL+path, curator))
		for syntax, triples := range read {
			if diff := w3ctest.Diff(parseRDF(t, "application/n-triples", triples), want); diff != "" {
				t.Errorf("%s as %s: %s", path, syntax, diff)
			}
		}
	}
}

func TestPythonClients(t *testing.T) {
	for script, python := range map[string]func(testing.TB) string{
		"use_rdflib.py":        func(tb testing.TB) string { return testenv.Python(tb, "rdflib", "python3-rdflib") },
		"use_sparqlwrapper.py": func(tb testing.TB) string { return testenv.Python(tb, "SPARQLWrapper", "python3-sparqlwrapper") },
	} {
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			s := examples(t, servertest.Options{})
			outside(t, "", python(t), filepath.Join("testdata", script), s.URL, s.Token("curator"), poem)
			expect(t, s.Get(query(`ASK { GRAPH <urn:notes> { <urn:a> <urn:says> "café" } }`)), 200, "true")
		})
	}
}

func TestComunica(t *testing.T) {
	t.Parallel()
	node, module := testenv.Program(t, "node", "nodejs"), testenv.NodeModule(t, "@comunica/query-sparql")
	s := examples(t, servertest.Options{})
	outside(t, "", node, filepath.Join("testdata", "use_comunica.js"), module, s.URL, s.Token("curator"), poem)
	expect(t, s.Get(query(`ASK { GRAPH <urn:notes> { <urn:a> <urn:says> "café" } }`)), 200, "true")
}
