// Package outfile writes a command's output file whole or not at all, and never
// over another unasked.
package outfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// Options say how a file is written.
type Options struct {
	Force   bool      // replace a file that exists
	Private bool      // only its owner may read a new file
	NoSync  bool      // do not wait for the disk, as for one file of thousands
	Stdout  io.Writer // stands for the paths "" and "-"
}

// IsStdout reports whether a path stands for standard output.
func IsStdout(path string) bool { return path == "" || path == "-" }

// Check returns the error that Write would give for a file that is in the way.
func Check(path string, force bool) error {
	switch info, err := os.Stat(path); {
	case IsStdout(path) || errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder", path)
	case info.Mode().IsRegular() && !force:
		return fmt.Errorf("%s exists; give --force to overwrite it", path)
	}
	return nil
}

// WriteBytes is Write for content that is at hand.
func WriteBytes(path string, opts Options, content []byte) error {
	return Write(path, opts, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Write calls write with a buffered writer, which compresses if path ends in
// .gz. The file appears only if write succeeds.
func Write(path string, opts Options, write func(io.Writer) error) error {
	if IsStdout(path) {
		return fill(opts.Stdout, false, write)
	}
	if err := Check(path, opts.Force); err != nil {
		return err
	}
	compress := strings.EqualFold(filepath.Ext(path), ".gz")
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() { // a pipe or a device cannot be replaced
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(fill(f, compress, write), f.Close())
	}
	mode := fs.FileMode(0o666)
	if opts.Private {
		mode = 0o600
	}
	if err == nil {
		mode &= old.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	// A dot file, which a folder that is being watched passes over.
	temp := filepath.Join(filepath.Dir(path), ".dms-ld-"+rand.Text())
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(temp)
	if err = fill(f, compress, write); err == nil && !opts.NoSync {
		err = f.Sync()
	}
	if err := errors.Join(err, f.Close(), Check(path, opts.Force)); err != nil {
		return err
	}
	if err = os.Rename(temp, path); err == nil && !opts.NoSync {
		syncDir(filepath.Dir(path))
	}
	return err
}

// syncDir makes a rename outlast a power cut, on the systems that can sync a folder.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}

func fill(w io.Writer, compress bool, write func(io.Writer) error) error {
	if compress {
		packed := gzip.NewWriter(w)
		if err := fill(packed, false, write); err != nil {
			return err
		}
		return packed.Close()
	}
	buffered := bufio.NewWriterSize(w, 64<<10)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}
