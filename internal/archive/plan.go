package archive

import (
	"errors"
	"strings"
	"syscall"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/ingest"
	"github.com/dms-ld/dms-ld/internal/record"
	"github.com/dms-ld/dms-ld/schema"
	"github.com/dms-ld/dms-ld/store"
)

// intent is what a load has in store for an id.
type intent uint8

const (
	write   intent = iota
	fail           // its edit is invalid
	remove         // it is deleted at its origin
	release        // it was held in case a broken file had it, and the mended file has not
)

// entry is the last word of a load's input on one id.
type entry struct {
	key      store.Key
	from     *source
	decision record.Decision
	hash     Hash
	spooled  span // the source, unless the store has it
	intent   intent
	stated   bool // the record names its level
	guessed  bool // as in failedEdit

	// A record that was written at once is to be taken back if it is overruled.
	written, overruled bool
	writtenAt          access.Level
	// settled means that the store had just this already.
	settled bool
}

// groundwork is what can be done for a valid record before its turn comes.
type groundwork struct {
	key     store.Key
	hash    Hash
	fresh   *prepared // if it can be written at once
	stored  bool      // the store has this source
	settled bool
	err     error
}

// lay runs on many goroutines.
func (l *loader) lay(it *ingest.Item) (g groundwork) {
	g.key, _ = recordKey(it.ID)
	g.hash = hashOf(it.Source)
	var was history
	if !l.virgin {
		was, g.err = readHistory(l.tx.before, g.key)
	}
	// To write a record and take it back leaves the store's version changed. That
	// would recur with each load of a record that is later deleted, or is in conflict.
	likely := it.OAIIdentifier == "" && (l.virgin || !l.opts.SkipInvalid)
	if h := was.header; h != nil {
		g.stored = h.Hash == g.hash
		g.settled = g.stored && h.Level == it.Level && h.failed == nil && h.earlier == nil && h.origin == l.originOf(it.Place.File)
	} else if was.tombstone == nil && likely && !l.opts.DryRun {
		g.fresh = prepare(l.tx.base, it.Record, it.Source)
	}
	return g
}

// take deals with the next item of the input.
func (l *loader) take(it *ingest.Item, g groundwork) error {
	if g.err != nil {
		return g.err
	}
	defer g.fresh.release()
	from := l.source(it.Place.File)
	it.Place.File = from.name
	verdict := l.claims.Add(it)
	for _, p := range it.Problems {
		l.problem(Problem{it.Place, it.ID, p})
	}
	if l.unwanted(it) {
		return nil
	}
	switch it.Kind {
	case ingest.Valid:
		return l.takeValid(it, g, from, verdict)
	case ingest.Invalid:
		if key, ok := recordKey(it.ID); ok {
			l.note(key, from, fail).decision = it.Decision
		} else {
			from.doubtful = true
		}
	case ingest.Deleted:
		return l.takeDeleted(it.OAIIdentifier, from)
	case ingest.RDF:
		return l.takeRDF(it, from)
	case ingest.Skipped:
		l.report.OtherFiles++
	case ingest.Fault:
		var system syscall.Errno
		from.doubtful, from.unreadable = true, errors.As(it.Err, &system)
	}
	return nil
}

// unwanted reports, as an error too, an item that the options rule out.
func (l *loader) unwanted(it *ingest.Item) bool {
	only := strings.ToLower(l.opts.Only)
	switch {
	case it.Kind == ingest.RDF && (l.opts.RecordsOnly || only != ""):
		l.fault(it.Place, schema.Error, "it is plain RDF, not records; the Graph Store at /store takes that")
	case only != "" && it.Kind == ingest.Deleted:
		l.fault(it.Place, schema.Error, "it is a deleted header, not a record")
	case only != "" && it.ID != "" && it.ID != only:
		l.problem(Problem{it.Place, it.ID, ingest.Problem{Problem: schema.Problem{Path: "id", Message: "must be that of the URL, " + only}}})
	default:
		return false
	}
	return true
}

// note overrules what was to become of an id.
func (l *loader) note(key store.Key, from *source, what intent) *entry {
	e := l.entries.find(key)
	if e == nil {
		e = l.entries.add(key)
	}
	e.from, e.intent, e.overruled, e.settled, e.spooled = from, what, e.written, false, span{}
	return e
}

func (l *loader) takeValid(it *ingest.Item, g groundwork, from *source, verdict ingest.Verdict) (err error) {
	earlier := l.entries.find(g.key)
	if earlier != nil && (earlier.intent == fail || earlier.intent == write && verdict == ingest.Drop) {
		return nil
	}
	if l.deletedElsewhere(it, from) {
		l.report.PassedOver = append(l.report.PassedOver, PassedOver{it.ID, from.name, "another input has a deleted header for it"})
		return nil
	}
	e := l.note(g.key, from, write)
	e.decision, e.hash, e.settled = it.Decision, g.hash, g.settled
	e.stated = !it.Record.Level(new(access.Public)).Defaulted
	if it.OAIIdentifier != "" {
		key := store.KeyOf(it.OAIIdentifier)
		l.byOAI[key] = append(l.byOAI[key], e)
	}
	switch {
	case l.refused() || g.stored || l.opts.DryRun:
	case earlier == nil && g.fresh != nil:
		e.written, e.writtenAt = true, it.Level
		t := transition{key: e.key}
		l.tx.become(&t, e.header(), g.fresh)
		return l.tx.insert(e.key, t.header, g.fresh)
	default:
		e.spooled, err = l.spool.put(it.Source)
	}
	return err
}

func (e *entry) header() Header {
	return Header{Level: e.decision.Level, Hash: e.hash, origin: e.from.origin, stated: e.stated}
}

// deletedElsewhere reports whether another of the load's files has deleted a
// record. Only a later place in the same file issues it anew: the order of files
// is that of their names, which tells nothing.
func (l *loader) deletedElsewhere(it *ingest.Item, from *source) bool {
	if it.OAIIdentifier == "" || l.opts.Republish {
		return false
	}
	by := l.deleted[store.KeyOf(it.OAIIdentifier)]
	return by != nil && by != from
}

func (l *loader) takeDeleted(oaiIdentifier string, from *source) error {
	l.deleted[store.KeyOf(oaiIdentifier)] = from
	keys, err := readOAI(l.tx.before.Get, oaiIdentifier)
	for _, e := range l.byOAI[store.KeyOf(oaiIdentifier)] {
		keys = append(keys, e.key)
	}
	for _, key := range keys {
		l.note(key, from, remove)
	}
	return err
}

func (l *loader) nameStillPublic() error {
	for e := range l.entries.all() {
		if l.virgin || e.intent != remove && e.decision.Level == access.Public {
			continue
		}
		_, public, err := l.tx.before.Get(headerSpace, access.Public, e.key)
		if err != nil {
			return err
		}
		if public {
			l.report.StillPublic = append(l.report.StillPublic, recordID(e.key))
		}
	}
	return nil
}
