package archive

import (
	"context"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/sparql"
)

// Update runs a SPARQL update at one level; nil is public, though not explicitly
// so. It reads the public view and that level and writes that level alone, so it
// cannot copy a hidden record into the open. One that would touch a graph that
// the archive makes itself fails whole, with [ErrRefused].
func (a *Archive) Update(ctx context.Context, engine *sparql.Engine, u *sparql.Update, level *access.Level) (warnings []string, err error) {
	err = a.Write(ctx, func(tx *Tx) error {
		w := tx.plain(level)
		err := engine.Update(ctx, w, u)
		warnings = w.warnings
		return err
	})
	return warnings, err
}

// View ends a step, and returns what the writer may read.
func (w *plainWriter) View() (sparql.Dataset, func(), error) {
	snap, err := w.tx.store.Snapshot(w.level.Audience())
	if err != nil {
		return nil, nil, err
	}
	return snap, snap.Close, nil
}
