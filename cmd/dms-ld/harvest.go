package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/control"
	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/internal/remote/harvest"
	"github.com/dms-ld/dms-ld/store"
)

func newHarvestCommand() *cobra.Command {
	var dir string
	var j harvestJob
	cmd := &cobra.Command{
		Use:   "harvest URL",
		Short: "Load the records of an OAI-PMH provider, and follow its changes",
		Long: `Load the records of an OAI-PMH provider. The first run needs --access. Later
runs ask only for what has changed since, and remove what the provider has
deleted. A run that fails keeps what it has loaded, and the next goes on from there.`,
		Example: `  dms-ld harvest --access public https://library.example/oai
  dms-ld harvest --access community-only --prefix dkabm --set type:story https://archive.example/oai`,
		Args: remoteURL,
		RunE: func(cmd *cobra.Command, args []string) error {
			j.Options.URL = args[0]
			if _, err := harvest.ParseURL(args[0]); err != nil {
				return usageError{err}
			}
			if err := j.Remote.complete(); err != nil {
				return err
			}
			err := runJob(cmd, dir, j)
			// From a server, an error comes as text.
			if err != nil && j.Options.Access == nil && (errors.Is(err, store.ErrNotExist) || err.Error() == harvest.ErrNoAccess.Error()) {
				return usageError{harvest.ErrNoAccess}
			}
			return err
		},
	}
	storeFlag(cmd, &dir)
	baseURLFlag(cmd, &j.BaseURL)
	opts, flags := &j.Options, cmd.Flags()
	levelFlag(cmd, &opts.Access, "access", "who may see the records: public, community-only, restricted or held (the store remembers it)")
	levelFlag(cmd, &opts.Access, "default-access", "the same as --access")
	cmd.MarkFlagsMutuallyExclusive("access", "default-access")
	flags.StringVar(&opts.Prefix, "prefix", "oai_dc", "the provider's `NAME` for Dublin Core or DKABM")
	flags.StringVar(&opts.Set, "set", "", "only the records of this `SET`")
	date := func(text string) (string, error) { return text, harvest.CheckDate(text) }
	parsedFlag(cmd, &opts.From, date, "from", "DATE", "", "only what changed on or after this day or time")
	parsedFlag(cmd, &opts.Until, date, "until", "DATE", "", "only what changed on or before this day or time")
	flags.BoolVar(&opts.Full, "full", false, "ask for everything again and, with no set or dates, remove what is no longer listed")
	flags.BoolVar(&opts.Republish, "republish", false, "also write records that were withdrawn here, or deleted")
	limitFlags(cmd, &opts.Limits)
	j.Remote.register(cmd)
	return cmd
}

type harvestJob struct {
	Options harvest.Options
	Remote  remoteFlags
	BaseURL baseURL
}

func (j harvestJob) storeOptions() archive.Options {
	return archive.Options{Options: store.Options{Create: j.Options.Access != nil}, NewBase: j.BaseURL.base()}
}

func (j harvestJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	if j.BaseURL != "" {
		if err := a.SetBase(ctx, j.BaseURL.base()); err != nil {
			return err
		}
	}
	report, err := harvest.Run(ctx, a, j.Remote.client(streams.Err), j.Options, func(warning string) { fmt.Fprintln(streams.Err, warning) })
	if err != nil && report.Pages == 0 {
		return err
	}
	_, writeErr := fmt.Fprintln(streams.Out, strings.Join(report.Summary(), "\n"))
	switch {
	case err != nil:
		fmt.Fprintln(streams.Err, "the harvest is not complete; what it loaded is kept, and the next run goes on from there")
	case report.Unreadable > 0:
		err = fmt.Errorf("the harvest is complete but for %s that could not be read", archive.Count(report.Unreadable, "record"))
	}
	return errors.Join(err, writeErr)
}
