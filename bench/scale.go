//go:build linux

package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"time"
)

// scale compares dms-ld with itself at ten times the records. A machine's speed
// drifts over the minutes that this takes, so the two sizes take turns.
func (b *bench) scale() error {
	var archives [2]*records
	var dumps [2]usage
	for i, n := range []int{b.records, 10 * b.records} {
		var err error
		if archives[i], err = b.loadRecords(n); err != nil {
			return err
		}
	}
	small, large := archives[0], archives[1]
	again, err := b.command("load", "--store", b.path("again"), "--base-url", baseURL, small.store+".jsonl")
	if err != nil {
		return err
	}
	first, warm, err := b.timeLookups(archives)
	if err != nil {
		return err
	}
	for i, rs := range archives {
		if dumps[i], err = b.command("dump", "--store", rs.store, "--format", "nquads", "-o", b.path("dump.nq")); err != nil {
			return err
		}
		if err := os.Remove(b.path("dump.nq")); err != nil {
			return err
		}
	}
	b.report.measures(fmt.Sprintf("%d records, compared with %d", 10*b.records, b.records), []measure{
		slower("Load the JSON records", large.load.time, (small.load.time+again.time)/2, 12),
		smaller("Peak memory, loading", large.load.memory, small.load.memory, 2000e6),
		slower("A lookup, warm median", warm[1], warm[0], 2),
		slower("A lookup of a record not asked for before, median", first[1], first[0], 2),
		smaller("Peak memory, dumping", dumps[1].memory, dumps[0].memory, 2*dumps[0].memory),
	})
	return nil
}

// timeLookups asks a fresh server of each archive for many records once, and then for some of them again.
func (b *bench) timeLookups(archives [2]*records) (first, warm [2]time.Duration, err error) {
	const some, turn = 200, 200
	once := min(len(archives[0].public), 10_000)
	var servers [2]*server
	var queries [2][]string
	var samples [2][]time.Duration
	for i, rs := range archives {
		all := rs.lookups()
		queries[i] = slices.Concat(all[:once], slices.Repeat(all[:some], 10))
		if servers[i], err = b.serve(rs.store, all[0]); err != nil {
			return first, warm, err
		}
		defer servers[i].stop()
	}
	for from := 0; from < len(queries[0]); from += turn {
		for i, s := range servers {
			for _, text := range queries[i][from:min(from+turn, len(queries[i]))] {
				d, err := s.query(text, io.Discard)
				if err != nil {
					return first, warm, err
				}
				samples[i] = append(samples[i], d)
			}
		}
	}
	for i := range samples {
		first[i], warm[i] = percentile(samples[i][once/2:once], 50), percentile(samples[i][once+some:], 50)
	}
	return first, warm, nil
}
