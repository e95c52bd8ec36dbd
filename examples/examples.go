// Package examples embeds the example queries, for the query page.
package examples

import (
	"embed"
	"strings"
)

//go:embed queries/*.rq
var files embed.FS

// Query is an example of SPARQL. It uses the standard's prefixes without declaring them.
type Query struct {
	Title string // from the comment on its first line
	Text  string
}

// Queries returns the example queries, simplest first.
func Queries() []Query {
	var queries []Query
	entries, _ := files.ReadDir("queries") // reading what is embedded cannot fail
	for _, entry := range entries {
		text, _ := files.ReadFile("queries/" + entry.Name())
		comment, _, _ := strings.Cut(string(text), "\n")
		queries = append(queries, Query{Title: strings.Trim(comment, "# \r"), Text: string(text)})
	}
	return queries
}
