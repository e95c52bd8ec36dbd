package store

import "github.com/dms-ld/dms-ld/internal/access"

// Level is who may see a quad. Its Audience method returns the [Audience] that
// sees it and the public level.
type Level = access.Level

// The levels. Neither CommunityOnly nor Restricted includes the other.
const (
	Public        = access.Public
	CommunityOnly = access.CommunityOnly
	Restricted    = access.Restricted
	Held          = access.Held
)

const levels = access.Levels

// Audience is the set of levels that a snapshot sees. Audiences combine with |.
type Audience = access.Audience

// The audiences at either end.
const (
	Anonymous = access.Anonymous // sees the public level alone
	Curator   = access.Curator   // sees every level
)
