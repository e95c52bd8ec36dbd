package archive

import (
	"path/filepath"
	"strings"
)

// Origin is where a record came from: a file, a harvest or the HTTP API. Only
// the origin that last wrote a record can widen its level. The zero Origin is a
// stream with no name, of which nobody can tell whether it is the same as before.
type Origin string

// API is the origin of every write over HTTP.
const API Origin = "api"

const (
	filePrefix    = "file:"
	harvestPrefix = "harvest:"
)

// Harvest returns the origin of the records that an OAI-PMH provider gives.
func Harvest(url string) Origin { return Origin(harvestPrefix + url) }

// fileOrigin returns the origin of a file, or of a folder, with an absolute path.
func fileOrigin(path string) Origin { return Origin(filePrefix + filepath.Clean(path)) }

// path returns the path of a file's origin, or "".
func (o Origin) path() string {
	if path, ok := strings.CutPrefix(string(o), filePrefix); ok {
		return path
	}
	return ""
}

// enclosing returns the value for an origin or, failing that, for the nearest
// folder that its file is in.
func enclosing[T any](values map[Origin]T, o Origin) (value T, found bool) {
	for len(values) > 0 {
		path := o.path()
		if value, found = values[o]; found || path == "" || path == filepath.Dir(path) {
			break
		}
		o = fileOrigin(filepath.Dir(path))
	}
	return value, found
}

func (o Origin) String() string {
	switch {
	case o == "":
		return "standard input"
	case o == API:
		return "the HTTP API"
	case o.path() != "":
		return o.path()
	}
	return "the harvest of " + strings.TrimPrefix(string(o), harvestPrefix)
}
