package outfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestAFileIsReplacedWholeAndOnlyIfAsked(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	holds := func(want string) {
		t.Helper()
		entries, _ := os.ReadDir(dir)
		if got, err := os.ReadFile(path); err != nil || string(got) != want || len(entries) != 1 {
			t.Fatalf("the file holds %q, %v; the folder %v", got, err, entries)
		}
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("the file is no longer private: %v, %v", info, err)
		}
	}
	if err := WriteBytes(path, Options{Private: true}, []byte("old")); err != nil {
		t.Fatal(err)
	}
	if err := WriteBytes(path, Options{}, []byte("new")); err == nil {
		t.Error("overwritten unasked")
	}
	broken := errors.New("broken")
	err := Write(path, Options{Force: true}, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		return errors.Join(err, broken)
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	holds("old")
	if err := WriteBytes(path, Options{Force: true}, []byte("new")); err != nil {
		t.Fatal(err)
	}
	holds("new")
}
