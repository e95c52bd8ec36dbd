package schema

import (
	"slices"
	"strings"
)

// Severity is how much a problem matters.
type Severity uint8

// The severities, gravest first.
const (
	Error   Severity = iota // the record is invalid
	Warning                 // the record is valid, but may not say what was meant
	Advice                  // a recommended field is missing
)

func (s Severity) String() string { return [...]string{"error", "warning", "advice"}[s] }

// MarshalText returns the severity's name.
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Problem is one thing that is wrong with a record.
type Problem struct {
	Severity Severity `json:"severity"`
	// Path names the field as a CSV column does, "creator.0.name", with lists
	// counted from 0. It is empty for the record as a whole.
	Path string `json:"field,omitempty"`
	// Value is the value at fault as JSON, shortened if it is long.
	Value string `json:"value,omitempty"`
	// Message says what is wrong and what is expected.
	Message string `json:"message"`
	// Suggestion is the key or value that was probably meant.
	Suggestion string `json:"suggestion,omitempty"`
}

// String returns the problem as one line, without its severity.
func (p Problem) String() string {
	var parts []string
	for _, part := range []string{p.Path, p.Value, p.Message} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	line := strings.Join(parts, ": ")
	if p.Suggestion != "" {
		line += `; did you mean "` + p.Suggestion + `"?`
	}
	return line
}

// Problems are the problems of one record.
type Problems []Problem

// Invalid reports whether any of the problems is an error.
func (ps Problems) Invalid() bool {
	return slices.ContainsFunc(ps, func(p Problem) bool { return p.Severity == Error })
}
