package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/control"
	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/sparql"
	"github.com/dms-ld/dms-ld/store"
)

func newUpdateCommand() *cobra.Command {
	var dir, file string
	var j updateJob
	cmd := &cobra.Command{
		Use:   "update UPDATE",
		Short: "Change plain RDF by SPARQL Update",
		Long: `Run a SPARQL 1.1 update, all or nothing, at one level: public, unless --access
names another. It reads the public view and that level, and writes that level
alone. Records change by load and delete, not by an update.`,
		Example: `  dms-ld update 'INSERT DATA { <https://example.org/camp> rdfs:label "The camp" }'
  dms-ld update --access restricted --file notes.ru`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if j.Text, err = readSPARQL(cmd, args, file, j.Flags.MaxSize); err != nil {
				return err
			}
			// First, so that a faulty update makes no store.
			if _, err := sparql.ParseUpdate(j.Text, j.Flags.parseOptions(baseURL(archive.DefaultBase).base())); err != nil {
				return err
			}
			return runJob(cmd, dir, j)
		},
	}
	storeFlag(cmd, &dir)
	cmd.Flags().StringVar(&file, "file", "", "read the update from `FILE`")
	levelFlag(cmd, &j.Access, "access", "level to write (otherwise public)")
	j.Flags.register(cmd)
	return cmd
}

type updateJob struct {
	Text   string
	Flags  engineFlags
	Access *access.Level
}

func (updateJob) storeOptions() archive.Options {
	return archive.Options{Options: store.Options{Create: true}}
}

func (j updateJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	base, err := a.Base()
	if err != nil {
		return err
	}
	u, err := sparql.ParseUpdate(j.Text, j.Flags.parseOptions(base))
	if err != nil {
		return err
	}
	warnings, err := a.Update(ctx, j.Flags.engine(), u, j.Access)
	if err != nil {
		return explainLimit(err)
	}
	for _, warning := range warnings {
		fmt.Fprintln(streams.Err, "warning:", warning)
	}
	return nil
}
