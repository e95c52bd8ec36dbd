//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dms-ld/dms-ld/schema"
	"github.com/dms-ld/dms-ld/vocab"
)

// pageKinds gives for each kind of page the one that belongs to a record.
var pageKinds = []struct {
	name string
	path func(r *schema.Record) string
}{
	{"home", func(*schema.Record) string { return "/" }},
	{"a record", func(r *schema.Record) string { return "/records/" + r.ID }},
	{"all records", func(r *schema.Record) string { return fmt.Sprint("/records?page=", 1+len(r.Title)%20) }},
	{"the subjects", func(*schema.Record) string { return "/subjects" }},
	{"the subjects as a tree", func(*schema.Record) string { return "/subjects?view=tree" }},
	{"a subject", func(r *schema.Record) string { return "/subjects/" + slug(r.Subject[0]) }},
	{"a subject with its narrower ones", func(r *schema.Record) string { return "/subjects/" + slug(r.Subject[0]) + "?narrower=1" }},
	{"all records by title", func(r *schema.Record) string { return fmt.Sprint("/records?sort=title&page=", len(r.Description)/20) }},
	{"the agents", func(*schema.Record) string { return "/agents" }},
	{"an agent", func(r *schema.Record) string { return "/agents/" + slug(r.Creator[0].Name) }},
	{"a place", func(r *schema.Record) string { return "/places/" + slug(r.Location.Name) }},
	{"a collection", func(r *schema.Record) string { return "/collections/" + slug(r.Source.Collection) }},
	{"a search for a word", func(r *schema.Record) string { return search(r, 1, "%s", "") }},
	{"a search for two words, with a facet", func(r *schema.Record) string { return search(r, 2, "%s", "&type="+r.Type) }},
	{"a search for a phrase", func(r *schema.Record) string { return search(r, 2, `"%s"`, "") }},
	{"a search for a prefix", func(r *schema.Record) string { return search(r, 1, "%.3s*", "") }},
	{"a map", func(r *schema.Record) string { return search(r, 1, "%s", "&view=map") }},
	{"a timeline", func(r *schema.Record) string { return search(r, 1, "%s", "&view=timeline") }},
}

func slug(name string) string { return url.PathEscape(vocab.Slug(name)) }

// search asks for the first words of a record's description.
func search(r *schema.Record, words int, format, more string) string {
	text := strings.Join(strings.Fields(r.Description)[:words], " ")
	return "/search?q=" + url.QueryEscape(fmt.Sprintf(format, text)) + more
}

// pages times the website, as a browser asks for it, and reconciliation.
func (b *bench) pages(rs *records, s *server, _ []query) ([]measure, error) {
	const perKind, batchSize = 100, 50
	log.Print("pages")
	var full []*schema.Record
	for _, r := range rs.sample {
		if len(r.Subject) > 0 && len(r.Creator) > 0 && r.Location.Name != "" && r.Source.Collection != "" {
			full = append(full, r)
		}
	}
	b.report.table("Archive: each kind of page", "Page", "Median", "95th percentile")
	var slowest measure
	var slowestTime time.Duration
	samples := make([]time.Duration, perKind)
	for k, kind := range pageKinds {
		for i := range samples {
			var err error
			path := kind.path(full[(k*perKind+i)%len(full)])
			if samples[i], err = s.do(http.MethodGet, path, nil, io.Discard, "Accept", "text/html", "Accept-Encoding", "gzip"); err != nil {
				return nil, err
			}
		}
		high := percentile(samples, 95)
		b.report.row(kind.name, duration(percentile(samples, 50)), duration(high))
		if high > slowestTime {
			slowest, slowestTime = within("The slowest page, 95th percentile: "+kind.name, high, 50*time.Millisecond), high
		}
	}

	samples = samples[:11]
	for i := range samples {
		batch := map[string]map[string]string{}
		for j := range batchSize {
			name := full[(i*batchSize+j)%len(full)].Creator[0].Name
			batch[fmt.Sprint("q", j)] = map[string]string{"query": strings.ToUpper(name[:len(name)-1])}
		}
		queries, err := json.Marshal(batch)
		if err != nil {
			return nil, err
		}
		form := url.Values{"queries": {string(queries)}}.Encode()
		if samples[i], err = s.do(http.MethodPost, "/reconcile", []byte(form), io.Discard, "Content-Type", "application/x-www-form-urlencoded"); err != nil {
			return nil, err
		}
	}
	peak, err := peakOfRunning(s.cmd.Process.Pid)
	return []measure{
		slowest,
		within(fmt.Sprintf("Reconcile %d misspelt names, median", batchSize), percentile(samples, 50), 200*time.Millisecond),
		smaller("Peak memory, with the pages and reconciliation too", peak, 0, 500e6),
	}, err
}
