package archive

import (
	"context"
	"io"
	"time"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/store"
)

// Backup writes the whole archive as it is now, hidden records and the hashes
// of tokens included. Readers and writers go on meanwhile.
func (a *Archive) Backup(ctx context.Context, w io.Writer) error { return a.store.Backup(ctx, w) }

// Compact rewrites the store without what has been replaced or removed.
func (a *Archive) Compact(ctx context.Context) error { return a.store.Compact(ctx) }

// Stats is what an archive holds, hidden records included.
type Stats struct {
	Base    string                 `json:"base_url"`
	Format  int                    `json:"format"`
	Records map[access.Level]int64 `json:"records"`
	Quads   map[access.Level]int64 `json:"quads"`
	// Withdrawn counts the records that were public and are now hidden or removed.
	Withdrawn int64 `json:"withdrawn"`
	// Removed counts the tombstones.
	Removed int64 `json:"removed"`
	Tokens  int64 `json:"tokens"`
	// Modified is when anything last changed.
	Modified  time.Time `json:"modified"`
	DiskBytes int64     `json:"disk_bytes"`
	// LiveBytes is about what the store would take after a compaction.
	LiveBytes int64 `json:"live_bytes"`
}

// Stats returns the archive's figures. It is quick at any size.
func (a *Archive) Stats() (Stats, error) {
	v, err := a.View(access.Curator)
	if err != nil {
		return Stats{}, err
	}
	defer v.Close()
	size, err := a.store.Stats()
	if err != nil {
		return Stats{}, err
	}
	records, err := countRecords(v.snap)
	if err != nil {
		return Stats{}, err
	}
	s := Stats{
		Base: v.base.String(), Format: store.FormatVersion, Records: map[access.Level]int64{}, Quads: map[access.Level]int64{},
		Modified: v.snap.Modified().Truncate(time.Second), DiskBytes: size.DiskBytes, LiveBytes: size.LiveBytes,
	}
	for level := range access.Curator.Levels() {
		s.Records[level], s.Quads[level] = records[level], size.Quads[level]
	}
	for space, n := range map[store.Space]*int64{noticeSpace: &s.Withdrawn, tombstoneSpace: &s.Removed, tokenSpace: &s.Tokens} {
		if *n, err = v.snap.CountDocuments(space); err != nil {
			return Stats{}, err
		}
	}
	return s, nil
}
