package ldcontext

import (
	"bytes"
	"fmt"

	"github.com/piprate/json-gold/ld"

	"github.com/dms-ld/dms-ld/internal/terms"
	"github.com/dms-ld/dms-ld/schema"
)

// Loader returns a loader that answers the standard's context URLs with the
// embedded dms.jsonld. It refuses any other URL or path, and opens nothing.
func Loader() ld.DocumentLoader { return loader{} }

type loader struct{}

const contextURL = terms.Standard + "schema/dms.jsonld"

func (loader) LoadDocument(url string) (*ld.RemoteDocument, error) {
	if url != contextURL && url != terms.Standard+"dms/data/schema/dms.jsonld" {
		return nil, unknownContext(url)
	}
	doc, err := ld.DocumentFromReader(bytes.NewReader(schema.Context()))
	return &ld.RemoteDocument{DocumentURL: url, Document: doc}, err
}

type unknownContext string

func (url unknownContext) Error() string {
	return fmt.Sprintf("the @context %q is not built in, and none is ever fetched: write it out in the file, or use %s", string(url), contextURL)
}
