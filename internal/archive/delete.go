package archive

import (
	"context"
	"fmt"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/store"
)

// DeleteOptions say how to delete.
type DeleteOptions struct {
	// Erase also rewrites the store's files, so that they keep nothing of the
	// records but tombstones. It accepts records that were deleted before.
	Erase bool
	// Precondition, unless nil, can refuse the write, of which it is a part.
	Precondition func(*View) error
}

// Delete removes records, all or none. A later write of one is passed over unless
// it republishes. An id that is unknown, or deleted already, fails with [ErrUnknown].
func (a *Archive) Delete(ctx context.Context, ids []string, opts DeleteOptions) error {
	return a.Write(ctx, func(tx *Tx) error {
		if err := tx.require(opts.Precondition); err != nil {
			return err
		}
		done := map[store.Key]bool{}
		for _, id := range ids {
			key, ok := recordKey(id)
			if !ok {
				return fmt.Errorf("%q: %w", id, ErrUnknown)
			}
			if done[key] {
				continue
			}
			done[key] = true
			if err := tx.delete(key, opts.Erase); err != nil {
				return err
			}
		}
		if opts.Erase {
			tx.store.Erase()
			return tx.detachOrphans()
		}
		return nil
	})
}

func (tx *Tx) require(precondition func(*View) error) error {
	if precondition == nil {
		return nil
	}
	return precondition(tx.Before())
}

func (tx *Tx) delete(key store.Key, again bool) (err error) {
	t := transition{key: key, tombstone: &tombstone{time: tx.now}}
	switch t.was, err = readHistory(tx.before, key); {
	case err != nil:
		return err
	case t.was.header == nil && t.was.tombstone == nil:
		return fmt.Errorf("%s: %w", recordID(key), ErrUnknown)
	case t.was.header == nil && t.was.tombstone.deleted() && !again:
		return fmt.Errorf("%s: %w: it has been deleted already", recordID(key), ErrUnknown)
	case t.was.header == nil:
		t.tombstone.time = t.was.tombstone.time
	}
	if err := tx.prepareOld(&t); err != nil {
		return err
	}
	return tx.apply(&t)
}

// detachOrphans drops the links of every entity that no record mentions, as a
// link could say whom an erased record was about.
func (tx *Tx) detachOrphans() error {
	if err := tx.writeTallies(); err != nil {
		return err
	}
	for doc, err := range documents(tx.before, attachmentSpace) {
		mentioned := false
		for level := access.Public; level < access.Levels && !mentioned && err == nil; level++ {
			_, mentioned, err = tx.store.Get(tallySpace, level, doc.Key)
		}
		if err == nil && !mentioned {
			err = tx.store.Delete(attachmentSpace, doc.Level, doc.Key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
