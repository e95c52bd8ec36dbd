// Package iri resolves and checks IRIs, by RFC 3986 and RFC 3987. RDF compares
// IRIs character by character, so nothing here changes case or percent-encoding.
package iri

import (
	"net/url"
	"path/filepath"
	"strings"
)

// IsAbsolute reports whether s starts with a scheme. As in RDF, an absolute IRI
// may have a fragment.
func IsAbsolute(s string) bool { return schemeLen(s) > 0 }

// schemeLen returns the length of the scheme with its colon, or 0.
func schemeLen(s string) int {
	for i := range len(s) {
		switch c := s[i]; {
		case 'a' <= c|0x20 && c|0x20 <= 'z':
		case i == 0:
			return 0
		case c == ':':
			return i + 1
		case (c < '0' || c > '9') && c != '+' && c != '-' && c != '.':
			return 0
		}
	}
	return 0
}

// parts are the components of a reference. Each keeps its delimiter, so an
// empty component differs from a missing one.
type parts struct{ scheme, authority, path, query, fragment string }

func split(s string) (p parts) {
	if i := strings.IndexByte(s, '#'); i >= 0 {
		s, p.fragment = s[:i], s[i:]
	}
	if i := strings.IndexByte(s, '?'); i >= 0 {
		s, p.query = s[:i], s[i:]
	}
	n := schemeLen(s)
	p.scheme, s = s[:n], s[n:]
	if strings.HasPrefix(s, "//") {
		end := len(s)
		if i := strings.IndexByte(s[2:], '/'); i >= 0 {
			end = 2 + i
		}
		p.authority, s = s[:end], s[end:]
	}
	p.path = s
	return p
}

// Resolve resolves a reference against a base, by section 5.2 of RFC 3986. An
// absolute reference is returned untouched, as Turtle and SPARQL demand. If
// neither is absolute, it returns ref and false.
func Resolve(base, ref string) (resolved string, ok bool) {
	if IsAbsolute(ref) {
		return ref, true
	}
	b, r := split(base), split(ref)
	if b.scheme == "" {
		return ref, false
	}
	switch {
	case r.authority != "":
		b.authority, b.path, b.query = r.authority, removeDotSegments(r.path), r.query
	case r.path == "":
		if r.query != "" {
			b.query = r.query
		}
	case r.path[0] == '/':
		b.path, b.query = removeDotSegments(r.path), r.query
	case b.authority != "" && b.path == "":
		b.path, b.query = removeDotSegments("/"+r.path), r.query
	default:
		dir := b.path[:strings.LastIndexByte(b.path, '/')+1]
		b.path, b.query = removeDotSegments(dir+r.path), r.query
	}
	return b.scheme + b.authority + b.path + b.query + r.fragment, true
}

// removeDotSegments follows section 5.2.4 of RFC 3986.
func removeDotSegments(in string) string {
	if !strings.HasPrefix(in, ".") && !strings.Contains(in, "/.") {
		return in
	}
	var out []string
	for in != "" {
		switch {
		case strings.HasPrefix(in, "../"):
			in = in[3:]
		case strings.HasPrefix(in, "./"), strings.HasPrefix(in, "/./"):
			in = in[2:]
		case in == "/.":
			in = "/"
		case strings.HasPrefix(in, "/../"), in == "/..":
			if in = in[3:]; in == "" {
				in = "/"
			}
			out = out[:max(len(out)-1, 0)]
		case in == ".", in == "..":
			in = ""
		default:
			end := len(in)
			if i := strings.IndexByte(in[1:], '/'); i >= 0 {
				end = 1 + i
			}
			out, in = append(out, in[:end]), in[end:]
		}
	}
	return strings.Join(out, "")
}

// FromPath returns the file: IRI of an absolute path.
func FromPath(path string) string {
	path = filepath.ToSlash(path)
	if !strings.HasPrefix(path, "/") { // it starts with a drive letter
		path = "/" + path
	}
	return (&url.URL{Scheme: "file", Path: path}).String()
}
