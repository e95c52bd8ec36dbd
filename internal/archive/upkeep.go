package archive

import (
	"context"
	"io"
)

// Backup writes the whole archive as it is now, hidden records and the hashes
// of tokens included. Readers and writers go on meanwhile.
func (a *Archive) Backup(ctx context.Context, w io.Writer) error { return a.store.Backup(ctx, w) }

// Restore replaces all that the archive holds by a backup. If the backup is not
// whole, nothing changes.
func (a *Archive) Restore(ctx context.Context, r io.Reader) error {
	if err := a.store.Restore(ctx, r); err != nil {
		return err
	}
	return a.upgrade(context.WithoutCancel(ctx))
}

// Compact rewrites the store without what has been replaced or removed.
func (a *Archive) Compact(ctx context.Context) error { return a.store.Compact(ctx) }
