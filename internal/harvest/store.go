package harvest

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/internal/dublincore"
	"github.com/dms-ld/dms-ld/internal/ingest"
	"github.com/dms-ld/dms-ld/internal/polite"
	"github.com/dms-ld/dms-ld/internal/record"
	"github.com/dms-ld/dms-ld/internal/terms"
	"github.com/dms-ld/dms-ld/schema"
)

// store writes a page and the progress that it makes, both or neither.
func (h *harvester) store(ctx context.Context, p *page) error {
	edits, next := h.edits(p), h.after(p)
	if h.listed != nil && p.ResumptionToken == "" {
		unlisted, err := h.unlisted()
		if err != nil {
			return err
		}
		edits = append(unlisted, edits...)
	}
	note, err := json.Marshal(next)
	if err != nil {
		return err
	}
	report, err := h.archive.Apply(ctx, slices.Values(edits), archive.LoadOptions{
		Options: ingest.Options{DefaultAccess: &h.progress.Access},
		Origin:  h.origin, Republish: h.Republish, SkipInvalid: true,
		OnProblem: func(p archive.Problem) { h.warn(p.String()) },
		Finally:   func(tx *archive.Tx) error { return tx.SetNote(h.note(), note) },
	})
	if err == nil {
		h.progress = next
		h.report.add(report)
	}
	return err
}

// edits returns the last word of a page on each of its items.
func (h *harvester) edits(p *page) (edits []archive.Edit) {
	last := map[string]int{}
	for i, e := range p.entries {
		last[e.Header.Identifier] = i
	}
	for i, e := range p.entries {
		identifier := e.Header.Identifier
		for _, problem := range e.Problems {
			if problem.Severity != schema.Advice {
				h.warn(polite.Excerpt(fmt.Sprintf("%s: %s: %s", identifier, problem.Severity, problem)))
			}
		}
		switch {
		case identifier == "":
			h.warn("a record has no identifier in its header, so its deletion could never be followed; it was left out")
			h.report.Unreadable++
		case last[identifier] != i:
		case e.Record == nil:
			edits = append(edits, archive.Edit{Deleted: identifier})
		case e.Problems.Invalid():
			// Nobody knows what the edit meant, so an earlier copy goes until it is mended.
			edits = append(edits, archive.Edit{Deleted: identifier})
			h.report.Unreadable++
		default:
			r := &record.Record{DC: h.adopt(e.Record)}
			if h.listed != nil {
				h.listed[r.ID()] = true
			}
			edits = append(edits, archive.Edit{Record: r})
		}
	}
	return edits
}

// adopt makes a record name its source, and keeps it from naming a wider level than the harvest's.
func (h *harvester) adopt(r *dublincore.Record) *dublincore.Record {
	// With an ac:identifier, the source is a part of the record's id, which must be as in a load.
	if source, identifier := r.Source(); source == "" && identifier == "" {
		u := *h.provider.url
		u.RawQuery = "" // it may hold a key
		r.Elements = append(r.Elements, dublincore.Element{Property: terms.AC + "source", Text: u.String()})
	}
	switch level, named := r.Level(); {
	case !named || !level.Widens(h.progress.Access):
		return r
	case level == access.Public:
		return r.WithLevel(h.progress.Access)
	}
	return r.WithLevel(access.Held)
}

// unlisted returns the deletions of the provider's records that a full harvest did not meet.
func (h *harvester) unlisted() (edits []archive.Edit, err error) {
	v, err := h.archive.View(access.Curator)
	if err != nil {
		return nil, err
	}
	defer v.Close()
	var absent []string
	present := map[string]bool{} // another format gives an item another id
	for header, err := range v.Headers("") {
		switch {
		case err != nil:
			return nil, err
		case h.listed[header.ID]:
			present[header.OAIIdentifier] = true
		case !header.Gone && header.From(h.origin):
			absent = append(absent, header.OAIIdentifier)
		}
	}
	if len(h.listed) == 0 && len(absent) > 0 {
		return nil, fmt.Errorf("the provider lists no records at all, which is not taken for the deletion of the %d here", len(absent))
	}
	for _, identifier := range absent {
		if !present[identifier] {
			edits = append(edits, archive.Edit{Deleted: identifier})
		}
	}
	return edits, nil
}

func (r *Report) add(page *archive.Report) {
	r.Pages++
	r.Added, r.Changed, r.Unchanged = r.Added+page.Added, r.Changed+page.Changed, r.Unchanged+page.Unchanged
	r.PassedOver, r.Removed = append(r.PassedOver, page.PassedOver...), append(r.Removed, page.Removed...)
	r.Failed, r.Unreadable = append(r.Failed, page.Failed...), r.Unreadable+page.Errors
	for level, n := range page.Levels {
		r.Levels[level] += n
	}
	for reason, n := range page.Held {
		r.Held[reason] += n
	}
}
