package rdf

// String returns t as N-Triples writes it, and "" for the zero Term.
func (t Term) String() string { return string(t.Append(nil)) }

// Append appends t to dst as N-Triples writes it.
func (t Term) Append(dst []byte) []byte {
	switch t.kind {
	case KindIRI:
		return appendIRI(dst, t.value)
	case KindBlank:
		return append(append(dst, "_:"...), t.value...)
	case KindLiteral:
		dst = append(appendEscaped(append(dst, '"'), t.value, &stringEscapes), '"')
		if t.tagged {
			return append(append(dst, '@'), t.suffix...)
		}
		if t.suffix != "" {
			return appendIRI(append(dst, "^^"...), t.suffix)
		}
	}
	return dst
}

func appendIRI(dst []byte, iri string) []byte {
	return append(appendEscaped(append(dst, '<'), iri, &iriEscapes), '>')
}

// escapes gives for each byte the letter that follows its backslash, or 0 if
// the byte stands for itself.
type escapes [256]byte

var stringEscapes, iriEscapes = func() (str, iri escapes) {
	for c := range ' ' {
		str[c], iri[c] = 'u', 'u'
	}
	str[0x7f] = 'u'
	str['"'], str['\\'], str['\n'], str['\r'], str['\t'], str['\b'], str['\f'] = '"', '\\', 'n', 'r', 't', 'b', 'f'
	for _, c := range " <>\"{}|^`\\" {
		iri[c] = 'u'
	}
	return str, iri
}()

func appendEscaped(dst []byte, s string, table *escapes) []byte {
	const hex = "0123456789ABCDEF"
	start := 0
	for i := range len(s) {
		letter := table[s[i]]
		if letter == 0 {
			continue
		}
		dst = append(append(dst, s[start:i]...), '\\', letter)
		if letter == 'u' {
			dst = append(dst, '0', '0', hex[s[i]>>4], hex[s[i]&15])
		}
		start = i + 1
	}
	return append(dst, s[start:]...)
}
