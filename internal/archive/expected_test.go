package archive

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/ingest"
	"github.com/dms-ld/dms-ld/internal/testenv"
	"github.com/dms-ld/dms-ld/store"
	"github.com/dms-ld/dms-ld/vocab"
)

func TestSmoke(t *testing.T) {
	base, _ := vocab.ParseBase("https://archive.example")
	a, err := Open(t.TempDir(), Options{Options: store.Options{Create: true}})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	paths, _ := filepath.Glob(testenv.Data(t, "dms/1.1.0/examples") + "/*.json")
	if _, err := a.Load(t.Context(), ingest.Paths(paths, nil), LoadOptions{Base: base}); err != nil {
		t.Fatal(err)
	}
	secret, _, err := a.CreateToken(t.Context(), "", "curator")
	if token, ok, _ := a.Authenticate(secret); err != nil || !ok || token.Audience != access.Curator {
		t.Fatal(token, ok, err)
	}
	v, _ := a.View(access.Anonymous)
	defer v.Close()
	var got []string
	for q := range v.Snapshot().Quads() {
		if q.Graph.Value() != base.Vocab() {
			got = append(got, q.String())
		}
	}
	text, _ := os.ReadFile(testenv.Data(t, "dms/expected/public.nq"))
	want := strings.Split(strings.TrimSpace(string(text)), "\n")
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("got %d quads, want %d", len(got), len(want))
	}
}
