package rdfxml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dms-ld/dms-ld/internal/syntax/xmlscan"
	"github.com/dms-ld/dms-ld/internal/syntax/xmltext"
)

// canonicalContent reads to the end of the current element, and returns what it
// holds as Exclusive Canonical XML with comments.
func canonicalContent(xml *xmlscan.Scanner) string {
	var b []byte
	var declared []map[string]string // by each open element
	for xml.Fits(len(b)) {
		switch xml.Next() {
		case xmlscan.Start:
			declared = append(declared, undeclared(xml, declared))
			b = appendStartTag(b, xml, declared[len(declared)-1])
		case xmlscan.End:
			if len(declared) == 0 {
				return string(b)
			}
			b, declared = append(b, "</"+xml.Name.String()+">"...), declared[:len(declared)-1]
		case xmlscan.Text:
			b = xmltext.Append(b, xml.Data)
		case xmlscan.Comment:
			b = append(b, "<!--"+xml.Data+"-->"...)
		case xmlscan.Instruction:
			b = append(b, "<?"+xml.Data+"?>"...)
		}
	}
	return ""
}

// undeclared returns the namespaces, by prefix, that the current tag uses and
// the enclosing tags of the literal have not declared.
func undeclared(xml *xmlscan.Scanner, declared []map[string]string) map[string]string {
	needed := map[string]string{}
	use := func(name xmlscan.Name) {
		var current string
		for _, outer := range declared {
			if space, ok := outer[name.Prefix]; ok {
				current = space
			}
		}
		if current != name.Space && name.Prefix != "xml" {
			needed[name.Prefix] = name.Space
		}
	}
	use(xml.Name)
	for _, a := range xml.Attrs {
		if a.Name.Prefix != "" {
			use(a.Name)
		}
	}
	return needed
}

func appendStartTag(b []byte, xml *xmlscan.Scanner, namespaces map[string]string) []byte {
	var attrs []xmlscan.Attr
	for prefix, space := range namespaces {
		name := strings.TrimSuffix("xmlns:"+prefix, ":")
		attrs = append(attrs, xmlscan.Attr{Name: xmlscan.Name{Local: name}, Value: space})
	}
	byName := func(a, b xmlscan.Attr) int {
		return cmp.Or(cmp.Compare(a.Name.Space, b.Name.Space), cmp.Compare(a.Name.Local, b.Name.Local))
	}
	slices.SortFunc(attrs, byName)
	slices.SortFunc(xml.Attrs, byName)
	b = append(b, "<"+xml.Name.String()...)
	for _, a := range append(attrs, xml.Attrs...) {
		if xml.Fits(len(b)) {
			b = append(xmltext.AppendAttr(append(b, " "+a.Name.String()+`="`...), a.Value), '"')
		}
	}
	return append(b, '>')
}
