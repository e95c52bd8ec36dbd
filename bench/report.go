//go:build linux

package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// report is Markdown tables.
type report struct {
	strings.Builder
	faults []string
}

func (r *report) table(title string, columns ...string) {
	fmt.Fprintf(r, "\n### %s\n\n", title)
	r.row(columns...)
	r.row(slices.Repeat([]string{"---"}, len(columns))...)
}

func (r *report) row(cells ...string) { fmt.Fprintf(r, "| %s |\n", strings.Join(cells, " | ")) }

var measureColumns = []string{"Measure", "dms-ld", "Compared with", "Ratio", "Floor", "Met"}

// measure is a row of a table with measureColumns.
type measure struct {
	name, ours, theirs, ratio, floor string
	met                              bool
}

func (r *report) measures(title string, rows []measure) {
	r.table(title, measureColumns...)
	for _, m := range rows {
		met := "yes"
		if m.floor == "" {
			met = ""
		} else if !m.met {
			met, r.faults = "**no**", append(r.faults, m.name)
		}
		r.row(m.name, m.ours, m.theirs, m.ratio, m.floor, met)
	}
}

func (r *report) verdict() error {
	if len(r.faults) > 0 {
		return fmt.Errorf("not met: %s", strings.Join(r.faults, "; "))
	}
	return nil
}

// faster compares our time with another's, which it must beat by a factor.
func faster(name string, ours, theirs time.Duration, floor float64) measure {
	ratio := float64(theirs) / float64(ours)
	return measure{name, duration(ours), duration(theirs), times(ratio) + " as fast", times(floor), ratio >= floor}
}

// slower compares our time with another, which it may exceed by a factor.
func slower(name string, ours, other time.Duration, ceiling float64) measure {
	ratio := float64(ours) / float64(other)
	return measure{name, duration(ours), duration(other), times(ratio) + " the time", times(ceiling), ratio <= ceiling}
}

func within(name string, ours, limit time.Duration) measure {
	return measure{name: name, ours: duration(ours), floor: duration(limit), met: ours <= limit}
}

func smaller(name string, ours, theirs, limit int64) measure {
	m := measure{name: name, ours: megabytes(ours), floor: megabytes(limit), met: ours <= limit}
	if theirs > 0 {
		m.theirs, m.ratio = megabytes(theirs), times(float64(ours)/float64(theirs))+" the size"
	}
	return m
}

// short writes a number with three digits or more, and no exponent.
func short(x float64) string {
	return fmt.Sprintf("%.*f", max(0, min(2, 2-int(math.Log10(x)))), x)
}

func times(ratio float64) string   { return short(ratio) + "×" }
func megabytes(bytes int64) string { return fmt.Sprintf("%d MB", bytes/1e6) }

func duration(d time.Duration) string {
	if d >= time.Second {
		return short(d.Seconds()) + " s"
	}
	return short(d.Seconds()*1000) + " ms"
}

func percentile[T cmp.Ordered](samples []T, p int) T {
	return slices.Sorted(slices.Values(samples))[(len(samples)-1)*p/100]
}

func geometricMean(samples []time.Duration) time.Duration {
	var sum float64
	for _, d := range samples {
		sum += math.Log(float64(d))
	}
	return time.Duration(math.Exp(sum / float64(len(samples))))
}
