package server

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/dms-ld/dms-ld/internal/httpx"
)

func parseParams(text string) (url.Values, error) {
	// Some clients leave a query's semicolons unencoded, which net/url refuses.
	params, err := url.ParseQuery(strings.ReplaceAll(text, ";", "%3B"))
	if err != nil {
		return nil, httpx.Errorf(http.StatusBadRequest, "the parameters cannot be read: %v", err)
	}
	return params, nil
}
