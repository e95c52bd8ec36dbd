package parser

import (
	"strings"
	"unicode/utf8"

	"github.com/dms-ld/dms-ld/internal/syntax/lexical"
)

type tokenKind uint8

const (
	tokEnd      tokenKind = iota
	tokSign               // punctuation or an operator
	tokWord               // a keyword, or a mistake
	tokVar                // text is the name
	tokIRI                // text is the decoded reference
	tokPrefixed           // text is the prefix, and extra the local name as written
	tokBlank              // text is the label
	tokString             // text is decoded
	tokLang               // text is the tag
	tokNumber             // extra is the datatype
)

type token struct {
	kind        tokenKind
	start       int
	text, extra string
}

type lexer struct {
	text     string
	tok      token
	pos      int // where tok ends
	previous int // where the token before it ended
	noPrefix int // no prefixed name starts before here, which saves scanning a long run again
}

const strayEscape = `a backslash cannot stand here`

// next moves to the next token.
func (l *lexer) next() {
	l.previous = l.pos
	l.skipSpace()
	l.tok = token{start: l.pos}
	if l.pos < len(l.text) {
		l.pos += l.scan(l.text[l.pos:])
	}
}

func (l *lexer) skipSpace() {
	for comment := false; l.pos < len(l.text); l.pos++ {
		switch l.text[l.pos] {
		case ' ', '\t':
		case '\n', '\r':
			comment = false
		case '#':
			comment = true
		default:
			if !comment {
				return
			}
		}
	}
}

// scan sets tok from the start of s, and returns its length.
func (l *lexer) scan(s string) int {
	switch c := s[0]; c {
	case '?', '$':
		if n := scanVarName(s[1:]); n > 0 {
			return 1 + l.set(tokVar, s[1:1+n])
		}
	case '<':
		if n := l.scanIRI(s); n > 0 {
			return n
		}
	case '"', '\'':
		return l.scanString(s)
	case '@':
		n := lexical.ScanLangTag(s[1:])
		if n == 0 {
			failAt(l.pos, `expected a language tag after "@"`)
		}
		return 1 + l.set(tokLang, s[1:1+n])
	case '_':
		label, ok := strings.CutPrefix(s, "_:")
		n := lexical.ScanBlankLabel(label)
		if !ok || n == 0 {
			failAt(l.pos, `expected "_:" and a blank node's label`)
		}
		return 2 + l.set(tokBlank, label[:n])
	case '+', '-', '.', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		if n, datatype := lexical.ScanNumber(s); n > 0 {
			l.tok.extra = datatype
			return l.set(tokNumber, s[:n])
		}
	case '\\':
		failAt(l.pos, strayEscape)
	case '{', '}', '(', ')', '[', ']', ',', ';', '*', '/', '=', '>', '!', '^', '|', '&':
	default:
		return l.scanName(s)
	}
	if len(s) > 1 {
		switch s[:2] {
		case "<=", ">=", "!=", "^^", "||", "&&":
			return l.set(tokSign, s[:2])
		}
	}
	return l.set(tokSign, s[:1])
}

func (l *lexer) set(kind tokenKind, text string) int {
	l.tok.kind, l.tok.text = kind, text
	return len(text)
}

func scanVarName(s string) int {
	for i, r := range s {
		if r == '-' || !lexical.IsPNChars(r) || i == 0 && !lexical.IsPNCharsU(r) && !lexical.IsDigit(r) {
			return i
		}
	}
	return len(s)
}

// scanIRI returns 0 if the "<" is an operator.
func (l *lexer) scanIRI(s string) int {
	end := 1
	for end < len(s) && (s[end] == '\\' || lexical.IsIRIChar(rune(s[end])) || s[end] >= utf8.RuneSelf) {
		end++
	}
	if end == len(s) || s[end] != '>' {
		return 0
	}
	ref, bad := lexical.UnescapeIRI(s[1:end])
	if bad >= 0 {
		failAt(l.pos+1+bad, "an IRI cannot hold this character or escape")
	}
	l.set(tokIRI, ref)
	return end + 1
}

func (l *lexer) scanString(s string) int {
	quote := s[:1]
	if len(s) >= 3 && s[1] == s[0] && s[2] == s[0] {
		quote = s[:3]
	}
	for i := len(quote); i < len(s); i++ {
		switch c := s[i]; {
		case c == '\\':
			i++
		case c == s[0] && strings.HasPrefix(s[i:], quote):
			text, bad := lexical.Unescape(s[len(quote):i])
			if bad >= 0 {
				failAt(l.pos+len(quote)+bad, `a string cannot hold this escape; write \\ for a backslash`)
			}
			l.set(tokString, text)
			return i + len(quote)
		case (c == '\n' || c == '\r') && len(quote) == 1:
			failAt(l.pos, "this string has no closing %s on its line", quote)
		}
	}
	failAt(l.pos, "this string has no closing %s", quote)
	return 0
}

// scanName scans a prefixed name or a keyword.
func (l *lexer) scanName(s string) int {
	if l.pos >= l.noPrefix {
		n := lexical.ScanPrefix(s)
		if n < len(s) && s[n] == ':' {
			local := s[n+1:]
			l.tok.extra = local[:lexical.ScanLocal(local)]
			return l.set(tokPrefixed, s[:n]) + 1 + len(l.tok.extra)
		}
		l.noPrefix = l.pos + n
	}
	n := 0
	for n < len(s) && (lexical.IsLetter(rune(s[n])) || s[n] == '_') {
		n++
	}
	if n == 0 {
		r, _ := utf8.DecodeRuneInString(s)
		failAt(l.pos, "the character %q cannot stand here", r)
	}
	// Only the hash functions have digits in their names: LIMIT1 is two tokens.
	if strings.EqualFold(s[:n], "SHA") || strings.EqualFold(s[:n], "MD") {
		for n < len(s) && lexical.IsDigit(rune(s[n])) {
			n++
		}
	}
	return l.set(tokWord, s[:n])
}
