package ingest

import (
	ldcontext "github.com/dms-ld/dms-ld/context"
	"github.com/dms-ld/dms-ld/internal/rdfio"
	"github.com/dms-ld/dms-ld/rdf"
)

// Quads returns a reader of an RDF item. Relative IRIs resolve against base.
func (it *Item) Quads(base string, limits Limits) rdf.Reader {
	return rdfio.NewReader(it.Format, it.Reader, rdfio.Options{
		Base:     base,
		Contexts: ldcontext.Contexts(),
		Limits:   rdfio.Limits{MaxDepth: limits.MaxDepth, MaxTokenBytes: int(limits.MaxRecord), MaxEntityBytes: limits.MaxUnpacked},
	})
}
