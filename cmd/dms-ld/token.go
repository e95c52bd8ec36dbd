package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/dms-ld/dms-ld/cmd/dms-ld/internal/control"
	"github.com/dms-ld/dms-ld/internal/archive"
)

func newTokenCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "token", Short: "Make, list and revoke access tokens", Example: "  dms-ld token create --role curator"}
	cmd.AddCommand(newCreateTokenCommand(), newRevokeTokenCommand(),
		newJobCommand(&cobra.Command{Use: "list", Short: "List the tokens, without their secrets", Example: "  dms-ld token list"}, &listTokensJob{}))
	return cmd
}

func newCreateTokenCommand() *cobra.Command {
	var j createTokenJob
	cmd := newJobCommand(&cobra.Command{
		Use:   "create --role ROLE",
		Short: "Make a token, and print it once",
		Long: `Make a token and print it. The store keeps only a hash, so it cannot be shown again.

  community   sees community-only records
  restricted  sees restricted records
  curator     sees all, held records too, and alone may write`,
		Example: "  dms-ld token create --role community --role restricted --name reading-room",
	}, &j)
	parsedFlag(cmd, &j.Roles, func(text string) ([]string, error) {
		roles := strings.Split(text, ",")
		for _, role := range roles {
			if !slices.Contains(roleNames, role) {
				return nil, fmt.Errorf("unknown role %q: use one of %s", role, strings.Join(roleNames, ", "))
			}
		}
		return append(j.Roles, roles...), nil
	}, "role", "ROLE", "", "community, restricted or curator (repeatable)")
	completeFlag(cmd, "role", roleNames...)
	cmd.MarkFlagsOneRequired("role")
	cmd.Flags().StringVar(&j.Name, "name", "", "a `NAME` to list and revoke it by")
	return cmd
}

func newRevokeTokenCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:     "revoke NAME",
		Short:   "End a token at once",
		Example: "  dms-ld token revoke reading-room",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return runJob(cmd, dir, revokeTokenJob{args[0]}) },
	}
	storeFlag(cmd, &dir)
	return cmd
}

type createTokenJob struct {
	Name  string
	Roles []string
}

func (j createTokenJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	secret, token, err := a.CreateToken(ctx, j.Name, j.Roles...)
	if err != nil {
		return err
	}
	fmt.Fprintf(streams.Err, "made the token %q; keep it now, as it cannot be shown again\n", token.Name)
	_, err = fmt.Fprintln(streams.Out, secret)
	return err
}

type listTokensJob struct{}

func (listTokensJob) run(_ context.Context, a *archive.Archive, streams control.Streams) error {
	tokens, err := a.Tokens()
	if err != nil {
		return err
	}
	w := tabwriter.NewWriter(streams.Out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "NAME\tROLES\tCREATED")
	for _, t := range tokens {
		fmt.Fprintf(w, "%s\t%s\t%s\n", t.Name, strings.Join(t.Roles, ","), t.Created.Format(time.RFC3339))
	}
	return w.Flush()
}

type revokeTokenJob struct{ Name string }

func (j revokeTokenJob) run(ctx context.Context, a *archive.Archive, streams control.Streams) error {
	if err := a.RevokeToken(ctx, j.Name); err != nil {
		return err
	}
	_, err := fmt.Fprintf(streams.Out, "revoked the token %q\n", j.Name)
	return err
}
