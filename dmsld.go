// Package dmsld puts a heritage archive into a Go program. [Read] reads records
// from files and [Record.Quads] maps one to RDF. [Open] opens a store, which
// [Archive.Load] fills, [Archive.Select] queries and [Archive.Handler] serves.
//
// The store is that of the dms-ld command, with the same rules: a query sees the
// public records alone unless it is given roles, and a write is whole or nothing.
package dmsld

import (
	"errors"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/archive"
)

// Level is who may see a record.
type Level string

// The levels. A record is Held while its consent is in doubt, or if it names no level.
const (
	Public        Level = "public"
	CommunityOnly Level = "community-only"
	Restricted    Level = "restricted"
	Held          Level = "held"
)

func levelOf(l access.Level) Level { return Level(l.String()) }

// parse returns nil for the zero Level.
func (l Level) parse() (*access.Level, error) {
	if l == "" {
		return nil, nil
	}
	level, err := access.ParseLevel(string(l))
	return &level, err
}

// Role lets a query see more than the public level.
type Role string

// The roles. Neither of the first two implies the other.
const (
	RoleCommunity  Role = "community"  // also sees CommunityOnly
	RoleRestricted Role = "restricted" // also sees Restricted
	RoleCurator    Role = "curator"    // sees every level
)

func audienceOf(roles []Role) (access.Audience, error) {
	names := make([]string, len(roles))
	for i, role := range roles {
		names[i] = string(role)
	}
	return access.ParseRoles(names...)
}

// Faults that callers can tell apart with [errors.Is]. Those of the packages
// store and sparql pass through as well.
var (
	// ErrInvalid reports a fault in a record or a file.
	ErrInvalid = errors.New("invalid input")
	// ErrUnknown reports an id that no record has.
	ErrUnknown = archive.ErrUnknown
)
