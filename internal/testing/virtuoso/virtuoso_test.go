package virtuoso_test

import (
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dms-ld/dms-ld/internal/testing/testenv"
	"github.com/dms-ld/dms-ld/internal/testing/virtuoso"
)

func TestLoad(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts another program")
	}
	const debian = "virtuoso-opensource-7-bin"
	dir := t.TempDir()
	s, err := virtuoso.Start(t.Context(), virtuoso.Options{
		Dir: dir, Program: testenv.Program(t, "virtuoso-t", debian), Client: testenv.Program(t, "isql-vt", debian),
	})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	file := func(name, text string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	if err := s.Load(t.Context(), "urn:g", file("a.nt", "<urn:a> <urn:p> \"1\" .\n"), file("b.nt", "<urn:b> <urn:p> \"2\" .\n")); err != nil {
		t.Fatal(err)
	}
	reply, err := http.PostForm(s.URL+"/sparql", url.Values{"query": {"SELECT (COUNT(*) AS ?n) FROM <urn:g> {?s ?p ?o}"}, "format": {"text/csv"}})
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if got, _ := io.ReadAll(reply.Body); strings.Join(strings.Fields(string(got)), " ") != `"n" 2` {
		t.Errorf("count: %s", got)
	}
	if err := s.Load(t.Context(), "urn:g", file("bad.nt", "<urn:a> {")); err == nil || !strings.Contains(err.Error(), "bad.nt") {
		t.Errorf("a malformed file gave %v", err)
	}
}
