package dublincore

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/unicode/norm"

	"github.com/dms-ld/dms-ld/internal/iri"
	"github.com/dms-ld/dms-ld/internal/terms"
	"github.com/dms-ld/dms-ld/schema"
)

// Options are those of a Reader. The zero Options have the default limits.
type Options struct {
	MaxRecord int64             // bytes; 16 MiB
	MaxDepth  int               // 100
	Encoding  encoding.Encoding // overrides the declared one
}

// Entry is a record, or the news that one was deleted.
type Entry struct {
	Line     int
	Header   Header  // zero outside OAI-PMH
	Record   *Record // nil if deleted; not to be used if Problems are Invalid, but for its ID
	Problems schema.Problems
}

// Header is the header of a record in OAI-PMH.
type Header struct {
	Identifier, Datestamp string
	Sets                  []string
	Deleted               bool
}

// Response is what an OAI-PMH response says beside its records.
type Response struct {
	IsOAI            bool   // the document is such a response
	Date             string // responseDate
	Verb             string // the element that holds the answer, such as "ListRecords"
	ResumptionToken  string
	CompleteListSize int    // 0 if not given
	Granularity      string // from Identify
	RepositoryName   string // from Identify
	Errors           []OAIError
}

// OAIError is an error that a repository reports.
type OAIError struct{ Code, Message string }

func (e OAIError) Error() string {
	return strings.TrimSuffix("the repository answered "+e.Code+": "+e.Message, ": ")
}

// Reader finds the records in an XML document, whatever envelope they are in.
type Reader struct {
	// Response is complete once Next has returned io.EOF.
	Response Response

	d       *decoder
	err     error
	started bool
}

// NewReader returns a Reader of the document in r.
func NewReader(r io.Reader, opts Options) *Reader {
	opts.MaxRecord, opts.MaxDepth = cmp.Or(opts.MaxRecord, 16<<20), cmp.Or(opts.MaxDepth, 100)
	d, err := newDecoder(r, opts)
	return &Reader{d: d, err: err}
}

// Next returns the next entry, or io.EOF at the end of a whole document.
func (r *Reader) Next() (Entry, error) {
	for r.err == nil {
		r.d.in.used = 0
		var token xml.Token
		token, r.err = r.d.token()
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		r.started = true
		entry := Entry{Line: r.d.line()}
		switch {
		case isRecord(start.Name):
			r.err = r.record(&entry)
		case start.Name == xml.Name{Space: nsOAI, Local: "record"}:
			r.err = r.oaiRecord(&entry)
		case start.Name == xml.Name{Space: nsOAI, Local: "header"}: // of ListIdentifiers
			if r.err = r.header(&entry.Header); !entry.Header.Deleted {
				continue
			}
		case start.Name.Space == nsOAI:
			r.err = r.envelope(start)
			continue
		default:
			continue
		}
		if r.err == nil {
			entry.check()
			return entry, nil
		}
	}
	if errors.Is(r.err, io.EOF) && !r.started {
		r.err = errors.New("the document has no XML element")
	}
	return Entry{}, r.err
}

func isRecord(name xml.Name) bool {
	return name.Space == terms.DKABM && (name.Local == "record" || name.Local == "metadata") ||
		name.Local == "dc" && (name.Space == nsOAIDC || name.Space == "info:srw/schema/1/dc-schema")
}

func (r *Reader) trimmed() (string, error) {
	text, err := r.d.text()
	return strings.TrimSpace(text), err
}

func (r *Reader) envelope(e xml.StartElement) (err error) {
	switch res := &r.Response; e.Name.Local {
	case "OAI-PMH":
		res.IsOAI = true
	case "ListRecords", "GetRecord", "ListIdentifiers", "Identify", "ListSets", "ListMetadataFormats":
		res.Verb = e.Name.Local
	case "responseDate":
		res.Date, err = r.trimmed()
	case "granularity":
		res.Granularity, err = r.trimmed()
	case "repositoryName":
		res.RepositoryName, err = r.trimmed()
	case "resumptionToken":
		size, _ := attribute(e, "", "completeListSize")
		res.CompleteListSize, _ = strconv.Atoi(size) // only a hint
		res.ResumptionToken, err = r.trimmed()
	case "error":
		var fault OAIError
		fault.Code, _ = attribute(e, "", "code")
		fault.Message, err = r.trimmed()
		res.Errors = append(res.Errors, fault)
	case "setDescription", "description": // their Dublin Core is not of a record
		_, err = r.d.text()
	}
	return err
}

func (r *Reader) oaiRecord(entry *Entry) error {
	var inMetadata func(xml.StartElement) (string, error)
	inMetadata = func(e xml.StartElement) (string, error) {
		if isRecord(e.Name) {
			return "", r.record(entry)
		}
		return r.d.children(inMetadata)
	}
	_, err := r.d.children(func(e xml.StartElement) (string, error) {
		switch e.Name.Local {
		case "header":
			return "", r.header(&entry.Header)
		case "metadata":
			return r.d.children(inMetadata)
		}
		return r.d.text()
	})
	return err
}

// header reads the header that has just been opened.
func (r *Reader) header(h *Header) error {
	status, _ := attribute(xml.StartElement{Attr: r.d.scopes[len(r.d.scopes)-1].attributes}, "", "status")
	h.Deleted = strings.EqualFold(status, "deleted")
	_, err := r.d.children(func(e xml.StartElement) (string, error) {
		text, err := r.trimmed()
		switch e.Name.Local {
		case "identifier":
			h.Identifier = text
		case "datestamp":
			h.Datestamp = text
		case "setSpec":
			h.Sets = append(h.Sets, text)
		}
		return "", err
	})
	return err
}

func (r *Reader) record(entry *Entry) error {
	if entry.Record != nil {
		entry.report(schema.Error, "", "", "one record holds another; give each its own place")
	}
	entry.Record = &Record{}
	_, err := r.d.children(func(e xml.StartElement) (string, error) { return "", r.element(entry, e) })
	return err
}

// element adds an element to the record, and after it those that it wraps, as
// ac:activity does. Any other markup inside it counts as its text.
func (r *Reader) element(entry *Entry, start xml.StartElement) error {
	if isRecord(start.Name) {
		return r.record(entry)
	}
	e := Element{Property: nameIRI(start.Name.Space, start.Name.Local), Lang: r.d.lang()}
	if scheme, _ := attribute(start, nsXSI, "type"); scheme != "" {
		e.Scheme = r.d.resolve(scheme)
	}
	record := entry.Record
	at := len(record.Elements)
	text, err := r.d.children(func(child xml.StartElement) (string, error) {
		if qualified(child.Name.Space) != "" || isRecord(child.Name) {
			return "", r.element(entry, child)
		}
		return r.d.text()
	})
	if e.Text = norm.NFC.String(strings.TrimSpace(text)); err != nil || e.Text == "" {
		return err
	}
	name := cmp.Or(qualified(e.Property), start.Name.Local)
	if !iri.IsAbsolute(e.Property) || iri.Check(e.Property) != nil {
		entry.report(schema.Error, name, "", "the element is in no namespace, or its prefix is not declared")
	}
	if e.Lang = strings.ReplaceAll(e.Lang, "_", "-"); e.Lang != "" && !languageTag.MatchString(e.Lang) {
		entry.report(schema.Warning, name, e.Lang, "xml:lang is not a language tag, and was left off")
		e.Lang = ""
	}
	record.Elements = slices.Insert(record.Elements, at, e)
	return nil
}

func (e *Entry) report(severity schema.Severity, path, value, message string) {
	if value != "" {
		value = strconv.Quote(value)
	}
	e.Problems = append(e.Problems, schema.Problem{Severity: severity, Path: path, Value: value, Message: message})
}

func (e *Entry) check() {
	if e.Header.Deleted && e.Header.Identifier != "" {
		e.Record, e.Problems = nil, nil
		return
	}
	found := e.Record != nil
	if !found {
		e.Record = &Record{}
	}
	e.Header.Deleted, e.Record.OAIIdentifier = false, e.Header.Identifier
	switch {
	case e.Record.ID() == "":
		e.report(schema.Error, "ac:identifier", "", "is missing, and no OAI-PMH header names the record, so it can get no lasting id")
	case !found:
		e.report(schema.Error, "metadata", "", "holds neither oai_dc nor DKABM; ask the repository for metadataPrefix=oai_dc")
	case !slices.ContainsFunc(e.Record.Elements, func(e Element) bool { return terms.Element(e.Property) == "title" }):
		e.report(schema.Advice, "dc:title", "", "is recommended")
	}
}
