package validate

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/ingest"
)

// Text checks the inputs, and writes a line for each problem and then a summary.
// It reports whether they are free of errors.
func Text(ctx context.Context, w io.Writer, inputs []ingest.Input, opts ingest.Options) (valid bool, err error) {
	out := bufio.NewWriter(w)
	s, err := check(ctx, inputs, opts, func(it *ingest.Item, p ingest.Problem) { fmt.Fprintln(out, it.Describe(p)) })
	if err == nil {
		s.write(out)
	}
	return s.Errors == 0, errors.Join(err, out.Flush())
}

func (s summary) write(out io.Writer) {
	count := func(n int, noun string) string { return english.Plural(n, noun, "") }
	fmt.Fprintf(out, "%s: %d valid, %d invalid; %s, %s\n", count(s.Records, "record"), s.Records-s.Invalid, s.Invalid, count(s.Errors, "error"), count(s.Warnings, "warning"))
	var levels []string
	for level := range access.Curator.Levels() {
		levels = append(levels, fmt.Sprintf("%d %s", s.Levels[level.String()], level))
	}
	if s.Records > s.Invalid {
		fmt.Fprintln(out, "Levels:", strings.Join(levels, ", "))
	}
	for _, reason := range slices.Sorted(maps.Keys(s.Held)) {
		fmt.Fprintf(out, "  %d held: %s\n", s.Held[reason], reason)
	}
	if s.Deleted > 0 {
		fmt.Fprintln(out, count(s.Deleted, "deleted header"))
	}
	if s.RDFFiles > 0 {
		fmt.Fprintln(out, count(s.RDFFiles, "file"), "of plain RDF")
	}
	if s.Skipped > 0 {
		fmt.Fprintln(out, count(s.Skipped, "other file"), "passed over")
	}
}

// JSON is Text, with the report as one JSON object. Its problems come first, as they are found.
func JSON(ctx context.Context, w io.Writer, inputs []ingest.Input, opts ingest.Options) (valid bool, err error) {
	out := bufio.NewWriter(w)
	separator := ""
	fmt.Fprint(out, `{"problems":[`)
	s, err := check(ctx, inputs, opts, func(it *ingest.Item, p ingest.Problem) {
		line, _ := json.Marshal(struct { // of strings and numbers, so it cannot fail
			ingest.Place
			ID string `json:"id,omitempty"`
			ingest.Problem
		}{it.Place, it.ID, p})
		fmt.Fprintf(out, "%s\n%s", separator, line)
		separator = ","
	})
	if err != nil {
		return false, err
	}
	members, err := json.Marshal(s)
	if err != nil {
		return false, err
	}
	fmt.Fprintf(out, "\n],\"valid\":%t,%s\n", s.Errors == 0, members[1:])
	return s.Errors == 0, out.Flush()
}
