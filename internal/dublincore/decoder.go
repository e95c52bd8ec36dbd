package dublincore

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/dms-ld/dms-ld/internal/terms"
	"github.com/dms-ld/dms-ld/internal/textenc"
)

// decoder gives XML tokens within limits, and knows the prefixes and the
// language in scope. It expands no entity and opens nothing.
type decoder struct {
	xml      *xml.Decoder
	in       *meter
	maxDepth int
	scopes   []scope
}

type scope struct {
	attributes []xml.Attr
	lang       string
}

// meter fails once more than limit bytes were read since used was reset.
type meter struct {
	*bufio.Reader
	used, limit int64
}

func (m *meter) ReadByte() (byte, error) {
	if m.used++; m.used > m.limit {
		return 0, fmt.Errorf("a record is larger than the limit of %d bytes (--max-record-size)", m.limit)
	}
	return m.Reader.ReadByte()
}

var declaration = regexp.MustCompile(`^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)`)

func newDecoder(r io.Reader, opts Options) (*decoder, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(256)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	enc := unicode.UTF8
	// A declaration that can be read as ASCII is not in UTF-16, whatever it says.
	if m := declaration.FindSubmatch(head); opts.Encoding != nil {
		enc = opts.Encoding
	} else if m != nil && !strings.HasPrefix(strings.ToLower(string(m[1])), "utf") {
		if enc, err = textenc.Lookup(string(m[1])); err != nil {
			return nil, err
		}
	}
	d := &decoder{in: &meter{Reader: bufio.NewReader(textenc.NewReader(in, enc)), limit: opts.MaxRecord}, maxDepth: opts.MaxDepth}
	d.xml = xml.NewDecoder(d.in)
	d.xml.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return d, nil
}

func (d *decoder) line() int {
	line, _ := d.xml.InputPos()
	return line
}

func (d *decoder) token() (xml.Token, error) {
	token, err := d.xml.Token()
	switch t := token.(type) {
	case xml.StartElement:
		if len(d.scopes) >= d.maxDepth {
			return nil, fmt.Errorf("line %d: nested deeper than the limit of %d (--max-depth)", d.line(), d.maxDepth)
		}
		s := scope{t.Attr, d.lang()}
		if lang, ok := attribute(t, nsXML, "lang"); ok {
			s.lang = lang
		}
		d.scopes = append(d.scopes, s)
		t.Name.Space = current(t.Name.Space)
		token = t
	case xml.EndElement:
		d.scopes = d.scopes[:len(d.scopes)-1]
	}
	return token, err
}

func (d *decoder) lang() string {
	if len(d.scopes) == 0 {
		return ""
	}
	return d.scopes[len(d.scopes)-1].lang
}

// children reads to the end of the open element. It calls each for every child,
// which must read that child to its end, and returns the element's own text
// with what each returned in the children's places.
func (d *decoder) children(each func(xml.StartElement) (string, error)) (string, error) {
	var text strings.Builder
	for {
		token, err := d.token()
		if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.CharData:
			text.Write(t)
		case xml.StartElement:
			inner, err := each(t)
			if err != nil {
				return "", err
			}
			text.WriteString(inner)
		case xml.EndElement:
			return text.String(), nil
		}
	}
}

// text reads to the end of the open element, and returns all the text in it.
func (d *decoder) text() (string, error) {
	return d.children(func(xml.StartElement) (string, error) { return d.text() })
}

// resolve returns the IRI of a prefixed name. Suppliers often leave the prefix
// of an xsi:type out or undeclared, so such a name is looked for in DKABM.
func (d *decoder) resolve(name string) string {
	prefix, local, ok := strings.Cut(name, ":")
	if !ok {
		prefix, local = "", name
	}
	for _, s := range slices.Backward(d.scopes) {
		for _, a := range s.attributes {
			if a.Name.Space == "xmlns" && a.Name.Local == prefix {
				return nameIRI(current(a.Value), local)
			}
		}
	}
	for _, p := range prefixes {
		if _, declared := rules[p.namespace+local]; p.prefix == prefix || prefix == "" && declared {
			return p.namespace + local
		}
	}
	return terms.DKDCPlus + local
}

// current returns the namespace in use for one that the DKABM paper of 2006 gives.
func current(namespace string) string {
	switch strings.TrimPrefix(namespace, "http://www.bs.dk/standards/") {
	case "#dkabm":
		return terms.DKABM
	case "#dkdcplus":
		return terms.DKDCPlus
	case "#ac":
		return terms.AC
	}
	return namespace
}

func nameIRI(namespace, local string) string {
	if strings.HasSuffix(namespace, "/") || strings.HasSuffix(namespace, "#") {
		return namespace + local
	}
	return namespace + "#" + local
}

func attribute(e xml.StartElement, namespace, name string) (string, bool) {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == namespace {
			return strings.TrimSpace(a.Value), true
		}
	}
	return "", false
}
