package httpx

import (
	"net/http"

	"github.com/dms-ld/dms-ld/vocab"
)

// Pages is the HTML side of the routes that also have data. The server has
// chosen HTML, and has found that what is asked for exists.
type Pages interface {
	// Home is "/".
	Home(w http.ResponseWriter, r *Request) error
	// Records is "/records".
	Records(w http.ResponseWriter, r *Request) error
	// Record is "/records/{id}", with the id in lower case.
	Record(w http.ResponseWriter, r *Request, id string) error
	// Entities is "/subjects", "/agents", "/places" or "/collections".
	Entities(w http.ResponseWriter, r *Request, kind vocab.Kind) error
	// Resource is any other IRI, at its own address or through "/resource".
	Resource(w http.ResponseWriter, r *Request, iri string) error
	// Query is "/sparql" with no query: the editor.
	Query(w http.ResponseWriter, r *Request) error
	// Login is the form at "/login". It posts "token", and perhaps the path to go
	// on to as "next", to "/login"; a post to "/logout" signs out. If a token was
	// refused, the status has been set.
	Login(w http.ResponseWriter, r *Request, refused bool) error
	// Problem is the page for an error. The status has been set.
	Problem(w http.ResponseWriter, r *Request, p *Problem) error
	// Routes are the routes that only the pages have.
	Routes() []Route
}
