package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/export"
)

func newConvertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert",
		Short: "Convert between a spreadsheet and DMS JSON",
		Example: `  dms-ld convert csv2json batch.csv
  dms-ld convert json2csv records/ -o records.csv`,
	}
	cmd.AddCommand(
		conversion((*export.Job).ToJSON, &cobra.Command{
			Use:   "csv2json FILE",
			Short: "Write a JSON file for each row of a spreadsheet",
			Example: `  dms-ld convert csv2json batch.csv                  # batch/story_b3e7c8a1.json, ...
  dms-ld convert csv2json batch.xlsx -o batch.json   # one array`,
		}, "a folder, or a .json file or - for one array (default: a folder named after FILE)"),
		conversion((*export.Job).ToCSV, &cobra.Command{
			Use:   "json2csv FILE",
			Short: "Write JSON records as the rows of a spreadsheet",
			Example: `  dms-ld convert json2csv story.json                 # story.csv
  dms-ld convert json2csv records/ -o records.csv`,
		}, "a file, or - for standard output (default: FILE with .csv at its end)"),
	)
	return cmd
}

func conversion(convert func(*export.Job, context.Context) error, cmd *cobra.Command, output string) *cobra.Command {
	var opts export.Options
	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		return convert(exportJob(cmd, paths, opts), cmd.Context())
	}
	cmd.Flags().StringVarP(&opts.Output, "output", "o", "", "write to `OUT`: "+output)
	forceFlag(cmd, &opts.Force)
	readFlags(cmd, &opts.Read)
	return cmd
}
