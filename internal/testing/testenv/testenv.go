// Package testenv finds the outside data and programs that some tests need.
// Where one is missing the test is skipped, or fails if CI=true.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

// Data returns the path of a file or folder of the public test data, given
// with slashes and relative to ../shared/data.
func Data(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", "data", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "../shared/data/"+name, "CONTRIBUTING.md says where the test data comes from")
	}
	return path
}

// Program returns the path of a program, which the named Debian package installs.
func Program(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name, "apt-get install "+debianPackage)
	}
	return path
}

// Python returns an interpreter that can import a module, which the named
// Debian package installs.
func Python(tb testing.TB, module, debianPackage string) string {
	tb.Helper()
	// Debian's packages install for the system's Python, which may not be first on PATH.
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(tb.Context(), python, "-c", "import "+module).Run() == nil {
			return python
		}
	}
	Missing(tb, "the Python module "+module, "apt-get install "+debianPackage)
	return ""
}

// NodeModule returns the folder of an npm package that .ci/package.json lists.
func NodeModule(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), ".ci", "node_modules", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "the npm package "+name, "npm install --prefix .ci")
	}
	return path
}

// Missing ends a test that cannot run without something, and says how to get it.
func Missing(tb testing.TB, what, how string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("needs %s: %s", what, how)
	}
	tb.Skipf("needs %s: %s", what, how)
}
