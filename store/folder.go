package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/dms-ld/dms-ld/store/internal/disk"
)

// FormatVersion is the version of the disk format, in stores and in backups.
const FormatVersion = 1

// The names in a store's folder.
const (
	markerFile       = "FORMAT"
	newMarkerFile    = "FORMAT.new"
	lockFile         = "LOCK"
	generationPrefix = "generation-"
	spillPrefix      = "sorting-"
)

const (
	storeHeading   = "dms-ld store\nformat %d\n"
	generationLine = "generation %d\n"
)

// folder is a store's folder, locked against other processes. Its marker file
// names the one generation that counts; generation 0 is an empty store.
type folder struct {
	dir        string
	lock       *flock.Flock
	generation int
	made       bool // the folder did not exist
}

func lockFolder(dir string, create bool) (_ *folder, err error) {
	f := &folder{dir: dir, lock: flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o600))}
	// Look before locking, so that someone else's folder gets no lock file.
	if err := f.readMarker(); errors.Is(err, ErrNotExist) && create {
		_, err := os.Stat(dir)
		f.made = errors.Is(err, fs.ErrNotExist)
		if err := makePrivateDir(dir); err != nil {
			return nil, err
		}
	} else if err != nil {
		return nil, err
	}
	if locked, err := f.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock the store: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("%s: %w", dir, ErrLocked)
	}
	if err = f.readMarker(); errors.Is(err, ErrNotExist) && create {
		err = f.switchTo(0)
	}
	if err != nil {
		return nil, errors.Join(err, f.unlock())
	}
	return f, nil
}

func makePrivateDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return errors.Join(os.Chmod(dir, 0o700), disk.SyncDir(filepath.Dir(filepath.Clean(dir))))
}

func (f *folder) unlock() error { return f.lock.Unlock() }

// abandon unlocks the folder, and unmakes a store that never got a generation.
func (f *folder) abandon() (err error) {
	if f.generation == 0 {
		err = os.Remove(filepath.Join(f.dir, markerFile))
	}
	// Windows keeps a file that is locked, and a folder with only that is no store.
	if f.generation == 0 && f.made && err == nil && os.Remove(f.lock.Path()) == nil {
		_ = os.Remove(f.dir) // unless another process has begun a store in it
	}
	return errors.Join(err, f.unlock())
}

// unmake removes a store whose generations are closed, and unlocks the folder.
func (f *folder) unmake() error {
	err := f.switchTo(0)
	if err == nil {
		err = f.sweep()
	}
	if err != nil {
		return errors.Join(err, f.unlock())
	}
	return f.abandon()
}

func (f *folder) readMarker() error {
	if info, err := os.Stat(f.dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file: %w", f.dir, ErrNotStore)
	}
	text, err := os.ReadFile(filepath.Join(f.dir, markerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return f.withoutMarker()
	} else if err != nil {
		return err
	}
	r, version := strings.NewReader(string(text)), 0
	if _, err := fmt.Fscanf(r, storeHeading, &version); err != nil {
		return fmt.Errorf("%s: %w: its %s file is not one of ours", f.dir, ErrNotStore, markerFile)
	}
	if err := checkVersion(version); err != nil {
		return fmt.Errorf("%s: %w", f.dir, err)
	}
	if _, err := fmt.Fscanf(r, generationLine, &f.generation); err != nil {
		return fmt.Errorf("%w: %s names no generation", ErrDamaged, filepath.Join(f.dir, markerFile))
	}
	return nil
}

func checkVersion(version int) error {
	if version > FormatVersion {
		return fmt.Errorf("%w, in format %d; this one reads up to format %d, so upgrade it", ErrNewer, version, FormatVersion)
	}
	return nil
}

// withoutMarker tells a place where a store may be made from a folder in other use.
func (f *folder) withoutMarker() error {
	entries, err := os.ReadDir(f.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, e := range entries {
		// lost+found is in every freshly made file system.
		if name := e.Name(); name != lockFile && name != newMarkerFile && name != "lost+found" {
			return fmt.Errorf("%s: %w: it holds %s, and no %s file", f.dir, ErrNotStore, name, markerFile)
		}
	}
	return fmt.Errorf("%w at %s", ErrNotExist, f.dir)
}

// switchTo durably makes a generation the one that counts.
func (f *folder) switchTo(generation int) error {
	path := filepath.Join(f.dir, newMarkerFile)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, storeHeading+generationLine, FormatVersion, generation)
	if err := errors.Join(err, file.Sync(), file.Close(), disk.SyncDir(f.dir)); err != nil {
		return err
	}
	if err := os.Rename(path, filepath.Join(f.dir, markerFile)); err != nil {
		return err
	}
	f.generation = generation
	return disk.SyncDir(f.dir)
}

func (f *folder) generationDir(n int) string {
	return filepath.Join(f.dir, fmt.Sprintf("%s%06d", generationPrefix, n))
}

// sweep removes what a crash left: sorting files, and other generations.
func (f *folder) sweep() error {
	entries, err := os.ReadDir(f.dir)
	if err != nil {
		return err
	}
	for _, e := range entries {
		path := filepath.Join(f.dir, e.Name())
		if strings.HasPrefix(e.Name(), spillPrefix) ||
			strings.HasPrefix(e.Name(), generationPrefix) && path != f.generationDir(f.generation) {
			if err := os.RemoveAll(path); err != nil {
				return err
			}
		}
	}
	return nil
}
