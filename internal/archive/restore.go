package archive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/store"
)

// Restore makes an archive in a folder from a backup. It replaces one that is
// there as [Archive.Restore] does, and also one that is too damaged to open.
func Restore(ctx context.Context, dir string, r io.Reader, opts Options) error {
	a, err := Open(dir, opts)
	if errors.Is(err, store.ErrLocked) {
		return err
	} else if err != nil {
		return store.Restore(ctx, dir, r)
	}
	return errors.Join(a.Restore(ctx, r), a.Close())
}

// AfterRestore sets what each restore does before any but a curator can see its
// result. The function may write, and open a curator's view. Nil does nothing.
func (a *Archive) AfterRestore(finish func(context.Context) error) { a.afterRestore.Store(&finish) }

// Restore replaces all that the archive holds by a backup, but for the ledgers.
// If the backup is not whole, nothing changes.
func (a *Archive) Restore(ctx context.Context, r io.Reader) error {
	release, err := a.Claim("a restore")
	if err != nil {
		return err
	}
	defer release()
	// The store reads a backup to its end, and only then switches to it. So
	// visitors need not wait for a slow one, and no write comes in between.
	var ledgers []store.Document
	show := func() {}
	defer func() { show() }()
	end := sync.OnceFunc(func() {
		a.restoring.Lock()
		show = a.restoring.Unlock
		if ledgers, err = a.ledgers(); err != nil {
			a.opts.Logger.Warn("the lists of what was pushed cannot be read, so those of the backup count", "error", err)
		}
	})
	if err := a.store.Restore(ctx, io.MultiReader(r, endReader(end))); err != nil {
		return err
	}
	if err := a.finishRestore(context.WithoutCancel(ctx), ledgers); err != nil {
		return fmt.Errorf("the backup is in place, but what should follow it has failed: %w", err)
	}
	return nil
}

// endReader is empty, and tells when it is read.
type endReader func()

func (tell endReader) Read([]byte) (int, error) {
	tell()
	return 0, io.EOF
}

func (a *Archive) finishRestore(ctx context.Context, ledgers []store.Document) error {
	if err := a.upgrade(ctx); err != nil {
		return err
	}
	err := a.Write(ctx, func(tx *Tx) error {
		for _, doc := range ledgers {
			if err := tx.store.Put(ledgerSpace, access.Held, doc.Key, []byte(doc.Value)); err != nil {
				return err
			}
		}
		return nil
	})
	if finish := a.afterRestore.Load(); finish != nil && *finish != nil {
		err = errors.Join(err, (*finish)(ctx))
	}
	return err
}

func (a *Archive) ledgers() (docs []store.Document, err error) {
	snap, err := a.store.Snapshot(access.Curator)
	if err != nil {
		return nil, err
	}
	defer snap.Close()
	for doc, err := range documents(snap, ledgerSpace) {
		if err != nil {
			return nil, err
		}
		docs = append(docs, doc)
	}
	return docs, nil
}

// SetLedger is [Tx.SetNote] for a note of what lies outside the archive, such as
// what a mirror has. A restore does not change that, and so keeps the ledger.
func (tx *Tx) SetLedger(name string, value []byte) error {
	return tx.store.Put(ledgerSpace, access.Held, store.KeyOf(name), value)
}

// Ledger returns what [Tx.SetLedger] kept, or "". Only a curator's view has ledgers.
func (v *View) Ledger(name string) (string, error) {
	value, _, err := v.snap.Get(ledgerSpace, access.Held, store.KeyOf(name))
	return value, err
}
