package archive

import (
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/store"
)

// covers reports whether an origin is one of the load's inputs, or a file below one.
func (l *loader) covers(o Origin) bool {
	_, found := enclosing(l.roots, o)
	return found
}

// synced reports whether the load is to remove what an origin no longer has.
func (l *loader) synced(o Origin) bool { return l.opts.Sync && l.covers(o) }

// vanished reports whether an origin is a file that no longer exists. It is safe for concurrent use.
func (l *loader) vanished(o Origin) bool {
	if o.path() == "" {
		return false
	}
	known, ok := l.missing.Load(o)
	if !ok {
		_, err := os.Stat(o.path())
		known, _ = l.missing.LoadOrStore(o, errors.Is(err, fs.ErrNotExist))
	}
	return known.(bool)
}

// earlierOrigins returns those that may still take a record away, once another
// has given the very same. One that it has moved from, or been renamed from, may not.
func (l *loader) earlierOrigins(h *Header, now Origin) []Origin {
	return slices.DeleteFunc(append(slices.Clone(h.earlier), h.origin), func(o Origin) bool {
		return o == now || o == "" || l.synced(o) || l.vanished(o)
	})
}

// doubts returns the sources that may hold more than was read. A stream is none
// of them unless it is synced, as it never stood for all that its origin has given.
func (l *loader) doubts() map[Origin]*source {
	sources := map[Origin]*source{}
	for _, s := range l.sources {
		if s.doubtful && (!s.stream || l.synced(s.origin)) {
			sources[s.origin] = s
		}
	}
	return sources
}

// findAbsent makes entries for the stored records that came from the inputs and
// were not met in them. A sync removes those. But where their file has a fault
// they may still be in it, with an edit that failed.
func (l *loader) findAbsent() error {
	doubts, stored := l.doubts(), l.tx.before
	switch {
	case l.virgin:
		return nil
	case l.opts.Sync || l.opts.SkipInvalid && len(doubts) > 0:
	case len(l.sources) > len(l.streams):
		doubts, stored = nil, stored.Only(access.Held) // a mended file can only end a hold
	default:
		return nil
	}
	for doc, err := range documents(stored, headerSpace) {
		if err != nil {
			return err
		}
		if l.entries.find(doc.Key) != nil {
			continue
		}
		h, err := decodeHeader(doc)
		if err != nil {
			return err
		}
		l.takeAbsent(doc.Key, &h, doubts)
	}
	return nil
}

func (l *loader) takeAbsent(key store.Key, h *Header, doubts map[Origin]*source) {
	origins := append(h.earlier, h.origin)
	for _, o := range origins {
		if doubt, found := enclosing(doubts, o); found {
			if !doubt.unreadable {
				// With no sync, a file need not hold all that ever came from it.
				l.note(key, doubt, fail).guessed = !l.opts.Sync
			}
			return
		}
	}
	if i := slices.IndexFunc(origins, l.synced); i >= 0 {
		l.note(key, &source{origin: origins[i]}, remove)
	} else if f := h.failed; f != nil && f.guessed {
		if mended := l.sources[f.origin.path()]; mended != nil && !mended.doubtful {
			l.note(key, mended, release)
		}
	}
}
