package server

import (
	"net/http"

	"github.com/dms-ld/dms-ld/internal/httpx"
	"github.com/dms-ld/dms-ld/vocab"
)

// mount sets up the website, and returns its routes and those of the other protocols.
func (s *Server) mount() (routes []httpx.Route, err error) {
	s.pages = noPages{}
	routes = append(routes, s.pages.Routes()...)

	return routes, nil
}

// noPages is a site without HTML.
type noPages struct{}

var errNoPages = httpx.Errorf(http.StatusNotAcceptable, "this server has no pages")

func (noPages) Home(http.ResponseWriter, *httpx.Request) error                    { return errNoPages }
func (noPages) Records(http.ResponseWriter, *httpx.Request) error                 { return errNoPages }
func (noPages) Record(http.ResponseWriter, *httpx.Request, string) error          { return errNoPages }
func (noPages) Entities(http.ResponseWriter, *httpx.Request, vocab.Kind) error    { return errNoPages }
func (noPages) Resource(http.ResponseWriter, *httpx.Request, string) error        { return errNoPages }
func (noPages) Query(http.ResponseWriter, *httpx.Request) error                   { return errNoPages }
func (noPages) Login(http.ResponseWriter, *httpx.Request, bool) error             { return errNoPages }
func (noPages) Problem(http.ResponseWriter, *httpx.Request, *httpx.Problem) error { return errNoPages }
func (noPages) Routes() []httpx.Route                                             { return nil }
