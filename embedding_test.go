package dmsld_test

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The program in the docs is built in a module of its own, which cannot import what is internal.
func TestTheProgramInTheDocs(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	_, program, _ := strings.Cut(string(must(os.ReadFile("docs/embedding.md"))), "```go\n")
	program, _, _ = strings.Cut(program, "```")
	if lines := strings.Count(program, "\n"); lines >= 40 {
		t.Errorf("the program has %d lines", lines)
	}

	// It has our requirements and their sums, so that nothing is fetched.
	const module = "github.com/dms-ld/dms-ld"
	root, dir := must(os.Getwd()), t.TempDir()
	goMod := strings.Replace(string(must(os.ReadFile("go.mod"))), module, "example.org/embedding", 1)
	put(t, filepath.Join(dir, "go.mod"), fmt.Sprintf("%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", goMod, module, root))
	put(t, filepath.Join(dir, "go.sum"), string(must(os.ReadFile("go.sum"))))
	put(t, filepath.Join(dir, "main.go"), program)
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", "embedding.exe")
	build.Dir, build.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	cmd := exec.CommandContext(t.Context(), filepath.Join(dir, "embedding.exe"), filepath.Join(root, starter), "127.0.0.1:0")
	cmd.Dir, cmd.Stderr = dir, t.Output()
	lines := bufio.NewScanner(must(cmd.StdoutPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context kills it
	var printed, address string
	for serving := false; !serving; {
		if !lines.Scan() {
			t.Fatalf("the program has ended:\n%s", printed)
		}
		printed += lines.Text() + "\n"
		address, serving = strings.CutPrefix(lines.Text(), "serving at ")
	}
	if !strings.Contains(printed, "held, with ") || !strings.Contains(printed, "6 added") || strings.Count(printed, "found ") != 3 {
		t.Errorf("the program printed:\n%s", printed)
	}

	res, err := http.Get("http://" + address + "/heritage/records/" + poem)
	if err != nil {
		t.Fatal(err)
	}
	defer res.Body.Close()
	if body := string(must(io.ReadAll(res.Body))); !strings.Contains(body, "<https://example.org/heritage/records/"+poem+">") {
		t.Errorf("%s\n%s", res.Status, body)
	}
}
