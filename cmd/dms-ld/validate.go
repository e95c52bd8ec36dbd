package main

import (
	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/validate"
	"github.com/dms-ld/dms-ld/internal/ingest"
)

func newValidateCommand() *cobra.Command {
	var (
		opts             ingest.Options
		dirs             []string
		asJSON, noAdvice bool
	)
	cmd := &cobra.Command{
		Use:   "validate PATH...",
		Short: "Check record files, and report every fault",
		Long: `Check files as load would, without a store. A PATH is a file, a folder or - for
standard input. The exit status is 1 if there is an error; warnings do not count.`,
		Example: `  dms-ld validate records.xlsx
  dms-ld validate --json --dir records/`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if paths = append(paths, dirs...); len(paths) == 0 {
				return usagef("name a file or a folder to check, or - for standard input")
			}
			opts.Advice = !noAdvice
			write := validate.Text
			if asJSON {
				write = validate.JSON
			}
			valid, err := write(cmd.Context(), cmd.OutOrStdout(), ingest.Paths(paths, cmd.InOrStdin()), opts)
			if err == nil && !valid {
				return errReported
			}
			return err
		},
	}
	cmd.Flags().StringArrayVar(&dirs, "dir", nil, "check the files in `DIR`, as naming it does")
	completeFolder(cmd, "dir")
	cmd.Flags().BoolVar(&asJSON, "json", false, "report as JSON")
	cmd.Flags().BoolVar(&noAdvice, "no-advice", false, "do not warn of missing recommended fields")
	readFlags(cmd, &opts)
	return cmd
}
