package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/control"
	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/internal/remote/push"
)

func newPushCommand() *cobra.Command {
	var dir string
	var j pushJob
	cmd := &cobra.Command{
		Use:   "push URL",
		Short: "Mirror the public graphs into another SPARQL store",
		Long: `Mirror the public graphs into another store, at its SPARQL Update or Graph Store
endpoint. Graphs of the same names there are replaced, and no others are touched.
Later runs to the same URL send only the graphs that changed, and drop those that
are no longer public: so push again after every withdrawal.`,
		Example: `  dms-ld push --user dba https://store.example/sparql-graph-crud-auth
  dms-ld push --protocol update https://store.example/heritage/update`,
		Args: remoteURL,
		RunE: func(cmd *cobra.Command, args []string) error {
			j.Options.URL = args[0]
			if err := j.Remote.complete(); err != nil {
				return err
			}
			return runJob(cmd, dir, j)
		},
	}
	storeFlag(cmd, &dir)
	parsedFlag(cmd, &j.Options.Protocol, push.ParseProtocol, "protocol", "NAME", "", "update, or gsp for the Graph Store Protocol (otherwise guessed from the URL)")
	completeFlag(cmd, "protocol", string(push.Update), string(push.GraphStore))
	cmd.Flags().BoolVar(&j.Options.Full, "full", false, "send every graph, as to a store that has lost them")
	cmd.Flags().BoolVar(&j.Options.DryRun, "dry-run", false, "report what would be sent, and send nothing")
	j.Remote.register(cmd)
	return cmd
}

type pushJob struct {
	Options push.Options
	Remote  remoteFlags
}

func (j pushJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	r, err := push.Run(ctx, a, j.Remote.client(streams.Err), j.Options)
	_, writeErr := fmt.Fprintf(streams.Out, "graphs: %d sent, %d withdrawn, %d unchanged\n", r.Sent, r.Withdrawn, r.Unchanged)
	switch {
	case err != nil:
		fmt.Fprintln(streams.Err, "the push is not complete, so the other store may still show what was withdrawn; the next run goes on from here")
	case j.Options.DryRun:
		_, writeErr = fmt.Fprintln(streams.Out, "this was a dry run: nothing was sent")
	}
	return errors.Join(err, writeErr)
}
