package server

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dms-ld/dms-ld/internal/access"
	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/internal/columns"
	"github.com/dms-ld/dms-ld/internal/httpx"
	"github.com/dms-ld/dms-ld/internal/ingest"
	"github.com/dms-ld/dms-ld/internal/terms"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/schema"
)

func (s *Server) putRecord(w http.ResponseWriter, r *httpx.Request) error {
	id, err := recordID(r)
	if err != nil {
		return err
	}
	opts, err := s.loadOptions(r, "republish", "default-access", "dry-run")
	if err != nil {
		return err
	}
	opts.Only, opts.RecordsOnly, opts.Precondition = id, true, recordPrecondition(r, id)
	setLimit(r, limit{cmp.Or(opts.MaxRecord, ingest.DefaultLimits.MaxRecord), "--max-record-size"})
	report, err := s.load(r, opts)
	if err != nil {
		return err
	}
	if len(report.PassedOver) > 0 {
		return httpx.Errorf(http.StatusConflict, "%s was not written: %s; republish=true writes it all the same", id, report.PassedOver[0].Reason)
	}
	status := http.StatusOK
	if report.Added > 0 && !opts.DryRun {
		status = http.StatusCreated
		w.Header().Set("Location", r.Links.Path("/records/"+id))
	}
	return httpx.WriteJSON(w, status, httpx.JSON, report)
}

func (s *Server) postRecords(w http.ResponseWriter, r *httpx.Request) error {
	opts, err := s.loadOptions(r, "republish", "default-access", "dry-run", "skip-invalid", "date-order", "access", "graph")
	if err != nil {
		return err
	}
	report, err := s.load(r, opts)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, httpx.JSON, report)
}

func (s *Server) deleteRecord(w http.ResponseWriter, r *httpx.Request) error {
	id, err := recordID(r)
	if err != nil {
		return err
	}
	p := readParams(r, "erase")
	opts := archive.DeleteOptions{Erase: p.flag("erase")}
	if p.err != nil {
		return p.err
	}
	missing := httpx.NotFound()
	opts.Precondition = func(v *archive.View) error {
		if _, err := v.Header(id); errors.Is(err, archive.ErrGone) {
			missing = httpx.Gone()
		}
		return recordPrecondition(r, id)(v)
	}
	if err := s.archive.Delete(r.Context(), []string{id}, opts); errors.Is(err, archive.ErrUnknown) {
		return missing
	} else if err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func recordID(r *httpx.Request) (string, error) {
	id, _ := cutSuffix(r.Var("id"))
	if !terms.IsUUID(id) {
		return "", httpx.Errorf(http.StatusNotFound, "a record's address ends in its UUID")
	}
	return strings.ToLower(id), nil
}

func (s *Server) loadOptions(r *httpx.Request, allowed ...string) (archive.LoadOptions, error) {
	p := readParams(r, allowed...)
	opts := archive.LoadOptions{
		Options: s.opts.Ingest, Origin: archive.API,
		Republish: p.flag("republish"), DryRun: p.flag("dry-run"), SkipInvalid: p.flag("skip-invalid"), Access: p.level("access"),
	}
	// The server's own --default-access was chosen for its files, not for whatever is sent later.
	opts.DefaultAccess = p.level("default-access")
	if p.Has("date-order") {
		opts.DateOrder = param(p, "date-order", columns.ParseDateOrder)
	}
	if p.Has("graph") {
		opts.Graph = new(rdf.Term)
		if p.Get("graph") != "default" {
			*opts.Graph = param(p, "graph", graphName)
		}
	}
	return opts, p.err
}

// load loads a request's body, and makes a Problem of a refusal.
func (s *Server) load(r *httpx.Request, opts archive.LoadOptions) (*archive.Report, error) {
	inputs, discard, err := uploads(r)
	if err != nil {
		return nil, err
	}
	defer discard()
	report, err := s.archive.Load(r.Context(), inputs, opts)
	if !errors.Is(err, archive.ErrInvalid) {
		return report, err
	}
	p := &httpx.Problem{Status: http.StatusUnprocessableEntity, Detail: err.Error(), StillPublic: report.StillPublic}
	for _, problem := range report.Problems {
		if problem.Severity == schema.Error {
			p.Errors = append(p.Errors, httpx.Fault{Place: problem.Place.String(), Record: problem.ID, Field: problem.Path, Detail: problem.Problem.String()})
		}
	}
	if len(p.Errors) > 0 {
		p.Detail += "; the first: " + p.Errors[0].Detail
	}
	return nil, p
}

// uploads takes in the documents of a request: its body, or the parts of a form.
func uploads(r *httpx.Request) (inputs []ingest.Input, discard func(), err error) {
	upload, discard, err := spool(r.Body)
	if err != nil {
		return nil, nil, err
	}
	if r.MediaType() != "multipart/form-data" {
		return []ingest.Input{{Name: "the request", Reader: upload, MediaType: r.Header.Get("Content-Type")}}, discard, nil
	}
	defer discard()
	var discards []func()
	discardAll := func() {
		for _, discard := range discards {
			discard()
		}
	}
	r.Body = io.NopCloser(upload)
	form, err := r.MultipartReader()
	for err == nil {
		var part *multipart.Part
		if part, err = form.NextPart(); err != nil {
			break
		}
		if len(inputs) == maxParts {
			err = fmt.Errorf("it has over %d parts", maxParts)
		} else if upload, discard, err = spool(part); err == nil {
			discards = append(discards, discard)
			name := cmp.Or(part.FileName(), "part "+strconv.Itoa(len(inputs)+1))
			inputs = append(inputs, ingest.Input{Name: name, Reader: upload, MediaType: part.Header.Get("Content-Type")})
		}
	}
	// A form that is cut short also ends in an error that wraps io.EOF.
	if err != io.EOF { //nolint:errorlint
		discardAll()
		return nil, nil, httpx.Errorf(http.StatusBadRequest, "the form cannot be read: %v", err)
	}
	return inputs, discardAll, nil
}

// maxParts bounds the memory and the open files of one form.
const maxParts = 100

// writeParams are the parameters of a write, and the first fault found in them.
type writeParams struct {
	url.Values
	err error
}

// readParams refuses a parameter that it does not know: a misspelt "access"
// must not end in publishing.
func readParams(r *httpx.Request, allowed ...string) *writeParams {
	values, err := parseParams(r.URL.RawQuery)
	p := &writeParams{values, err}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(allowed, name) {
			p.fail(name, fmt.Errorf("this request takes only %s", strings.Join(allowed, ", ")))
		}
	}
	return p
}

func (p *writeParams) fail(name string, err error) {
	if p.err == nil {
		p.err = httpx.Errorf(http.StatusBadRequest, "the parameter %q: %v", name, err)
	}
}

func param[T any](p *writeParams, name string, parse func(string) (T, error)) T {
	value, err := parse(p.Get(name))
	if len(p.Values[name]) > 1 {
		err = errors.New("it is given twice")
	}
	if err != nil {
		p.fail(name, err)
	}
	return value
}

func (p *writeParams) flag(name string) bool {
	return p.Has(name) && param(p, name, func(text string) (bool, error) {
		on, err := strconv.ParseBool(cmp.Or(text, "true"))
		if err != nil {
			return false, errors.New("it must be true or false")
		}
		return on, nil
	})
}

// level returns nil for a level that is not given.
func (p *writeParams) level(name string) *access.Level {
	if !p.Has(name) {
		return nil
	}
	return new(param(p, name, access.ParseLevel))
}
