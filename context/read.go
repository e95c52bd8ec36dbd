package ldcontext

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/jsontree"
	"github.com/dms-ld/dms-ld/schema"
	"github.com/dms-ld/dms-ld/vocab"
)

// ErrNoRecords says that a JSON-LD document is plain RDF.
var ErrNoRecords = errors.New("the document holds no DMS record")

// Document is the records of a JSON-LD document.
type Document struct {
	Records []Entry
	// Others are the ids of the nodes that are no part of a record, nor implied
	// by the records, as entities and the vocabulary are. They were not read.
	Others []string
}

// Entry is a record and its problems, as [schema.Parse] returns them.
type Entry struct {
	Record   *schema.Record
	Problems schema.Problems
}

// Read finds and validates the records in a JSON-LD document. They may be in
// the namespace of either DMS version, with nested objects as the standard
// writes them, or in the graphs that [Quads] makes under any base.
//
// What a record says that DMS JSON cannot is among its problems.
func Read(data []byte) (*Document, error) {
	if !mayHoldRecords(data) {
		return nil, ErrNoRecords
	}
	tree, err := new(jsontree.Parser).Parse(string(data))
	if err != nil {
		return nil, fmt.Errorf("not valid JSON: %w", err)
	}
	g, loss, err := expand(&tree)
	if err != nil {
		return nil, err
	}
	doc, r := new(Document), recordReader{implied: map[string]bool{}, bases: map[vocab.Base]bool{}}
	for _, n := range g.nodes {
		if n.isRecord() {
			doc.Records = append(doc.Records, r.read(n))
		}
	}
	switch {
	case len(doc.Records) == 0:
		return nil, ErrNoRecords
	case loss != nil:
		return nil, loss
	}
	invalid := slices.ContainsFunc(doc.Records, func(e Entry) bool { return e.Problems.Invalid() })
	for _, n := range g.nodes {
		name := cmp.Or(n.id, "a node with no @id")
		switch {
		case n.read || len(n.edges) == 0:
		case n.limitsAccess() && !invalid:
			return nil, fmt.Errorf("%s has an access level or a consent status, but is not the dc:rights of a record; does each record have the @context?", name)
		case !r.implies(n.id):
			doc.Others = append(doc.Others, name)
		}
	}
	return doc, nil
}

// mayHoldRecords spares most plain RDF the cost of being expanded twice.
func mayHoldRecords(data []byte) bool {
	for _, sign := range []string{"Dzaleka-Metadata-Standard", "HeritageRecord", "dms:", `\u004`, `\u005`, `\u006`, `\u007`} {
		if bytes.Contains(data, []byte(sign)) {
			return true
		}
	}
	return false
}

// implies reports whether the records that were read bring back a node.
func (r *recordReader) implies(id string) bool {
	if r.implied[id] {
		return true
	}
	for base := range r.bases {
		if _, ok := base.EntityKind(id); ok || strings.HasPrefix(id, base.Vocab()+"/") {
			return true
		}
	}
	return false
}
