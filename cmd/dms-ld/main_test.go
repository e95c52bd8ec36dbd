package main

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// outcome is what a command line gave.
type outcome struct {
	status         int
	stdout, stderr string
}

// call runs a command line in process, with stdin as its standard input.
func call(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	status := run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// expect fails the test unless the status is as given, and the output has each text.
func (o outcome) expect(t *testing.T, status int, texts ...string) outcome {
	t.Helper()
	if o.status != status {
		t.Fatalf("status %d, want %d\n%s%s", o.status, status, o.stdout, o.stderr)
	}
	for _, text := range texts {
		if !strings.Contains(o.stdout+o.stderr, text) {
			t.Errorf("the output lacks %q\n%s%s", text, o.stdout, o.stderr)
		}
	}
	return o
}

func putFile(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestEveryHelpHasAnExample(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !cmd.Hidden {
			call(t, "", append(strings.Fields(cmd.CommandPath())[1:], "--help")...).expect(t, 0, "Examples:")
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(newRoot())
}

func TestAWrongCallHasStatus2(t *testing.T) {
	for line, want := range map[string]string{
		"valdate":                          "validate",
		"validate":                         "name a file",
		"validate --jsno a":                "unknown flag",
		"validate --default-access open a": "unknown access level",
		"validate --max-record-size 0 a":   "not a size",
		"validate --encoding none a":       "unknown encoding",
		"export":                           "at least 1",
		"export --format pdf a":            "unknown format",
		"export a -o b.xlsx":               "no format writes",
		"export --base-url archive a":      "base URL",
		"convert":                          "one of its commands",
		"convert csv2xml a":                "unknown command",
		"completion":                       "1 arg",
		"init --type song":                 "unknown type",
	} {
		if o := call(t, "", strings.Fields(line)...).expect(t, 2, want, "--help"); o.stdout != "" {
			t.Errorf("%s wrote %q to standard output", line, o.stdout)
		}
	}
}

func TestVersionAndCompletion(t *testing.T) {
	call(t, "", "version").expect(t, 0, "dms-ld ")
	call(t, "", "completion", "bash").expect(t, 0, "__start_dms-ld")
	call(t, "", "__complete", "export", "--format", "").expect(t, 0, "oai_dc\n")
}
