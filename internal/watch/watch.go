// Package watch keeps an archive in step with some files and folders.
package watch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/internal/ingest"
	"github.com/dms-ld/dms-ld/vocab"
)

const (
	// quiet is how long the files must rest before they are read. An editor that
	// saves by renaming leaves a file missing for much less.
	quiet = 250 * time.Millisecond
	// patience is how long changes that never rest can put off a load.
	patience = 10 * time.Second
	// pollEvery catches what the system does not announce, as on a network drive.
	pollEvery = 15 * time.Second
)

// Watcher follows new, changed, renamed and removed files.
type Watcher struct {
	archive *archive.Archive
	opts    archive.LoadOptions
	log     *slog.Logger
	notify  *fsnotify.Watcher
	roots   []root
	store   string // the store's folder, which may be inside a root

	started bool            // a load has succeeded
	failed  bool            // the last load is to be tried again
	said    map[string]bool // what the last load logged
}

type root struct {
	given, path string
	folder      bool
}

// New starts noticing changes to some paths, which must exist. Call
// [Watcher.Load] and then [Watcher.Run].
func New(a *archive.Archive, paths []string, opts archive.LoadOptions, log *slog.Logger) (w *Watcher, err error) {
	opts.Sync, opts.SkipInvalid = true, true
	w = &Watcher{archive: a, opts: opts, log: log}
	if w.store, err = filepath.Abs(a.Dir()); err != nil {
		return nil, err
	}
	for _, given := range paths {
		path, err := filepath.Abs(given)
		if err != nil {
			return nil, err
		}
		info, err := os.Stat(given)
		if given == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a file or a folder, so it cannot be watched", given)
		} else if err != nil {
			return nil, err
		}
		w.roots = append(w.roots, root{given, path, info.IsDir()})
	}
	if w.notify, err = fsnotify.NewWatcher(); err != nil {
		return nil, fmt.Errorf("cannot watch for changes: %w", err)
	}
	return w, nil
}

// Close stops noticing changes.
func (w *Watcher) Close() error { return w.notify.Close() }

// Run loads the paths again after each change, until ctx ends. It logs what
// goes wrong, and goes on.
func (w *Watcher) Run(ctx context.Context) {
	poll, due := time.NewTicker(pollEvery), time.NewTimer(quiet)
	defer poll.Stop()
	due.Stop()
	var since time.Time // of the first change that is not loaded
	changed := func() {
		if since.IsZero() {
			since = time.Now()
		}
		due.Reset(min(quiet, patience-time.Since(since)))
	}
	for {
		select {
		case <-ctx.Done():
			return
		case event, open := <-w.notify.Events:
			if !open {
				return
			}
			if w.concerns(event) {
				changed()
			}
		case err := <-w.notify.Errors:
			w.log.Debug("some changes may have gone unnoticed", "error", err)
			changed()
		case <-poll.C:
			if w.stale() {
				changed()
			}
		case <-due.C:
			since = time.Time{}
			if err := w.Load(ctx); err != nil && ctx.Err() == nil {
				w.log.Error("the changed files could not be loaded", "error", err)
			}
		}
	}
}

// stale reports whether the archive may lack something that the files say.
func (w *Watcher) stale() bool {
	loaded, err := w.loaded()
	return err != nil || w.failed || w.scan().digest() != loaded
}

// concerns reports whether an event can change what a load finds.
func (w *Watcher) concerns(event fsnotify.Event) bool {
	return slices.ContainsFunc(w.roots, func(r root) bool {
		switch {
		case within(r.path, event.Name):
			return true
		case !within(event.Name, r.path) || w.ignored(event.Name):
			return false
		}
		// Any name may be that of a folder, but a folder is not written to.
		return !event.Has(fsnotify.Write) || ingest.MayHoldData(event.Name)
	})
}

func within(path, folder string) bool {
	const separator = string(filepath.Separator)
	return path == folder || strings.HasPrefix(path, strings.TrimSuffix(folder, separator)+separator)
}

func (w *Watcher) ignored(path string) bool {
	return ingest.Hidden(filepath.Base(path)) || within(path, w.store)
}

// scan watches every folder that there is now, and returns the stamps of the
// files. A watch that cannot be had is left to polling.
func (w *Watcher) scan() stamps {
	files := stamps{}
	note := func(path string) {
		if info, err := os.Stat(path); err == nil {
			files[path] = stamp{info.Size(), info.ModTime().UnixNano(), info.Mode()}
		}
	}
	for _, r := range w.roots {
		_ = w.notify.Add(filepath.Dir(r.path)) // which sees the root replaced
		if !r.folder {
			note(r.path)
			continue
		}
		// With the separator, a root that is a link is followed.
		top := r.path + string(filepath.Separator)
		_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				files[path] = stamp{} // the load reports it
			case path != top && w.ignored(path) && entry.IsDir():
				return filepath.SkipDir
			case entry.IsDir():
				_ = w.notify.Add(path)
			case !w.ignored(path) && ingest.MayHoldData(path):
				note(path)
			}
			return nil
		})
	}
	return files
}

// Load brings the archive in step with the paths, and logs what that changed.
// Valid records apply, and a stored one whose edit is invalid is held.
func (w *Watcher) Load(ctx context.Context) error {
	files, opts := w.scan(), w.opts
	loaded, err := w.loaded()
	if w.failed = err != nil; w.failed {
		return err
	}
	if w.started || !opts.Republish { // to start with Republish is to ask for the files as they are
		opts.Reread = func(path string) bool { return loaded.has(path, files[path]) }
	}
	opts.Finally = func(tx *archive.Tx) error { return tx.SetNote(stampsNote, []byte(files.digest())) }
	var inputs []ingest.Input
	var faults []error
	for _, r := range w.roots {
		_, err := os.Stat(r.path)
		_, parentErr := os.Stat(filepath.Dir(r.path))
		switch {
		case err == nil:
			inputs = append(inputs, ingest.Input{Name: r.given})
		case !r.folder && parentErr == nil && errors.Is(err, fs.ErrNotExist):
			opts.Gone = append(opts.Gone, r.path)
		default: // The other paths are loaded all the same: they may hold a withdrawal.
			faults = append(faults, fmt.Errorf("%s cannot be read, so its records stay as they are: %w", r.given, errors.Unwrap(err)))
		}
	}
	report, err := w.archive.Load(ctx, inputs, opts)
	if w.failed = err != nil; err == nil {
		w.opts.Base = vocab.Base{} // a later move of the base is not ours to undo
		w.started = true
		w.tell(report)
	}
	return errors.Join(append(faults, err)...)
}

// tell logs what a report has that the last one had not. The value at fault is
// left out, as it may be a hidden record's text.
func (w *Watcher) tell(report *archive.Report) {
	said := map[string]bool{}
	say := func(level slog.Level, line string) {
		if said[line] = true; !w.said[line] {
			w.log.Log(context.Background(), level, line)
		}
	}
	for _, p := range report.Problems {
		p.Value = ""
		say(slog.LevelWarn, p.String())
	}
	summary := report.Summary()
	if report.Added+report.Changed > 0 {
		delete(w.said, summary[0]) // one edit may count just as the last did
	}
	for _, line := range summary {
		say(slog.LevelInfo, line)
	}
	w.said = said
}
