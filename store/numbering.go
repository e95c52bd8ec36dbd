package store

import "weak"

// Numbering stands for one assignment of ids to terms. In snapshots whose
// Numberings are equal, an id stands for the same term.
type Numbering struct{ generation weak.Pointer[generation] }

// Numbering is for those who remember ids from one snapshot to the next. It
// changes when the store is restored or compacted.
func (s *Snapshot) Numbering() Numbering { return Numbering{weak.Make(s.state.generation)} }
