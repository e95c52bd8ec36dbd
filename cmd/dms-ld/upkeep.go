package main

import (
	"context"
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/control"
	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/archive"
)

// newJobCommand completes a command that takes no arguments and only runs a job.
func newJobCommand(cmd *cobra.Command, j job) *cobra.Command {
	var dir string
	storeFlag(cmd, &dir)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runJob(cmd, dir, j) }
	return cmd
}

func newCheckCommand() *cobra.Command {
	return newJobCommand(&cobra.Command{
		Use:   "check",
		Short: "Read the whole store, and verify it",
		Long: `Verify every block's checksum, that the indexes agree, and that the graphs of the
records and entities are what the records give. The exit status is 1 if not.`,
		Example: "  dms-ld check --store /var/lib/dms-ld",
	}, checkJob{})
}

type checkJob struct{}

func (checkJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	if err := a.Check(ctx); err != nil {
		return err
	}
	_, err := fmt.Fprintln(streams.Out, "ok: the store is sound")
	return err
}

func newCompactCommand() *cobra.Command {
	return newJobCommand(&cobra.Command{
		Use:     "compact",
		Short:   "Free the space of what was replaced or removed",
		Long:    "Rewrite the store without what was replaced or removed. The store also does so by itself.",
		Example: "  dms-ld compact",
	}, compactJob{})
}

type compactJob struct{}

func (compactJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	before, err := a.Stats()
	if err != nil {
		return err
	}
	if err := a.Compact(ctx); err != nil {
		return err
	}
	after, err := a.Stats()
	if err == nil {
		_, err = fmt.Fprintf(streams.Out, "compacted from %s to %s\n", humanize.IBytes(uint64(before.DiskBytes)), humanize.IBytes(uint64(after.DiskBytes)))
	}
	return err
}

func newRebuildCommand() *cobra.Command {
	var j rebuildJob
	cmd := newJobCommand(&cobra.Command{
		Use:   "rebuild",
		Short: "Make the indexes anew from the kept records",
		Long: `Make the graphs, the entities and the search index anew from the records that the
store keeps. Plain RDF, levels, withdrawals and datestamps stay as they are.`,
		Example: "  dms-ld rebuild --base-url https://archive.example",
	}, &j)
	baseURLFlag(cmd, &j.BaseURL)
	return cmd
}

type rebuildJob struct{ BaseURL baseURL }

func (j rebuildJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	base, err := a.Base()
	if err != nil {
		return err
	}
	if j.BaseURL != "" && j.BaseURL.base() != base {
		base = j.BaseURL.base()
		err = a.SetBase(ctx, base)
	} else {
		err = a.Rebuild(ctx)
	}
	if err == nil {
		_, err = fmt.Fprintln(streams.Out, "rebuilt under", base)
	}
	return err
}

func newStatsCommand() *cobra.Command {
	var j statsJob
	cmd := newJobCommand(&cobra.Command{Use: "stats", Short: "Show what the store holds, at each level", Example: "  dms-ld stats --json"}, &j)
	cmd.Flags().BoolVar(&j.JSON, "json", false, "report as JSON")
	return cmd
}

type statsJob struct{ JSON bool }

func (j statsJob) run(_ context.Context, a *archive.Archive, streams control.Streams) error {
	s, err := a.Stats()
	if err != nil {
		return err
	}
	if j.JSON {
		return printJSON(streams.Out, s)
	}
	w := tabwriter.NewWriter(streams.Out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "LEVEL\tRECORDS\tQUADS")
	var records, quads int64
	for level := range access.Curator.Levels() {
		fmt.Fprintf(w, "%s\t%d\t%d\n", level, s.Records[level], s.Quads[level])
		records, quads = records+s.Records[level], quads+s.Quads[level]
	}
	fmt.Fprintf(w, "all\t%d\t%d\n\n", records, quads)
	fmt.Fprintf(w, "base URL\t%s\n", s.Base)
	fmt.Fprintf(w, "no longer public\t%d\n", s.Withdrawn)
	fmt.Fprintf(w, "removed\t%d\n", s.Removed)
	fmt.Fprintf(w, "tokens\t%d\n", s.Tokens)
	fmt.Fprintf(w, "last change\t%s\n", s.Modified.Format(time.RFC3339))
	fmt.Fprintf(w, "on disk\t%s, of which about %s in use\n", humanize.IBytes(uint64(s.DiskBytes)), humanize.IBytes(uint64(min(s.LiveBytes, s.DiskBytes))))
	fmt.Fprintf(w, "disk format\t%d\n", s.Format)
	return w.Flush()
}
