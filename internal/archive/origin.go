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

// within reports whether o is root, or a file below the folder root.
func (o Origin) within(root Origin) bool {
	const separator = string(filepath.Separator)
	return o == root || root.path() != "" && strings.HasPrefix(string(o), strings.TrimSuffix(string(root), separator)+separator)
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
