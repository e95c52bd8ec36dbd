package watch

import (
	"encoding/binary"
	"io/fs"
	"slices"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/dms-ld/dms-ld/internal/access"
)

// stamps has what tells, for each file's path, whether the file has changed.
type stamps map[string]stamp

type stamp struct {
	size, modified int64
	mode           fs.FileMode
}

// digest is a hash of each path with its stamp, in order. It holds no name.
type digest string

const hashSize = 8

// stampsNote names the digest of the files that were last loaded. It is written
// with their records, so it holds after a restart, and goes back with a restore.
const stampsNote = "watch"

func (s stamp) hash(path string) digest {
	text := []byte(path)
	for _, n := range [...]int64{s.size, s.modified, int64(s.mode)} {
		text = binary.BigEndian.AppendUint64(text, uint64(n))
	}
	return digest(binary.BigEndian.AppendUint64(nil, xxh3.Hash(text)))
}

func (files stamps) digest() digest {
	hashes := make([]digest, 0, len(files))
	for path, s := range files {
		hashes = append(hashes, s.hash(path))
	}
	slices.Sort(hashes)
	all := make([]byte, 0, hashSize*len(hashes))
	for _, h := range hashes {
		all = append(all, h...)
	}
	return digest(all)
}

func (d digest) has(path string, s stamp) bool {
	want, n := s.hash(path), len(d)/hashSize
	at := func(i int) digest { return d[i*hashSize:][:hashSize] }
	i := sort.Search(n, func(i int) bool { return at(i) >= want })
	return i < n && at(i) == want
}

// loaded returns the digest of the files as the last load that succeeded found them.
func (w *Watcher) loaded() (digest, error) {
	v, err := w.archive.View(access.Curator)
	if err != nil {
		return "", err
	}
	defer v.Close()
	note, err := v.Note(stampsNote)
	return digest(note), err
}
