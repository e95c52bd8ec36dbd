package iri

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode/utf8"
)

// Check returns nil if s is an absolute IRI by the grammar of RFC 3987, with or
// without a fragment. The error says what is wrong, and does not repeat s.
func Check(s string) error {
	if !IsAbsolute(s) {
		return errors.New("an IRI must start with a scheme, such as https")
	}
	if !utf8.ValidString(s) {
		return errors.New("an IRI must be valid UTF-8")
	}
	p := split(s)
	if err := checkAuthority(strings.TrimPrefix(p.authority, "//")); err != nil {
		return err
	}
	if err := checkChars("path", p.path, ":@/"); err != nil {
		return err
	}
	if err := checkChars("query", p.query, ":@/?"); err != nil {
		return err
	}
	return checkChars("fragment", strings.TrimPrefix(p.fragment, "#"), ":@/?")
}

func checkAuthority(s string) error {
	if user, rest, ok := strings.Cut(s, "@"); ok {
		if err := checkChars("user name", user, ":"); err != nil {
			return err
		}
		s = rest
	}
	if i := strings.LastIndexAny(s, ":]"); i >= 0 && s[i] == ':' {
		if strings.Trim(s[i+1:], "0123456789") != "" {
			return errors.New("the port of an IRI must be a number")
		}
		s = s[:i]
	}
	if !strings.HasPrefix(s, "[") || !strings.HasSuffix(s, "]") {
		return checkChars("host", s, "")
	}
	s = s[1 : len(s)-1]
	if version, rest, _ := strings.Cut(strings.ToLower(s), "."); len(version) > 1 && version[0] == 'v' &&
		strings.Trim(version[1:], hexDigits) == "" && rest != "" {
		return checkChars("host", rest, ":")
	}
	if addr, err := netip.ParseAddr(s); err != nil || !addr.Is6() || addr.Zone() != "" {
		return errors.New("the host in brackets is not an IPv6 address")
	}
	return nil
}

const hexDigits = "0123456789abcdefABCDEF"

// checkChars accepts iunreserved, sub-delims, pct-encoded and the extra characters.
func checkChars(component, s, extra string) error {
	for i, r := range s {
		switch {
		case 'a' <= r && r <= 'z', 'A' <= r && r <= 'Z', '0' <= r && r <= '9':
		case r == '%':
			if i+3 > len(s) || strings.Trim(s[i+1:i+3], hexDigits) != "" {
				return errors.New(`"%" in an IRI must be followed by two hexadecimal digits`)
			}
		case strings.ContainsRune("-._~!$&'()*+,;=", r), strings.ContainsRune(extra, r):
		case isUCSChar(r), component == "query" && isPrivate(r):
		default:
			return fmt.Errorf("%q is not allowed in the %s of an IRI", r, component)
		}
	}
	return nil
}

func isUCSChar(r rune) bool {
	if r < 0x10000 {
		return 0xA0 <= r && r <= 0xD7FF || 0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFEF
	}
	return r&0xFFFF <= 0xFFFD && (r < 0xE0000 || 0xE1000 <= r && r < 0xF0000)
}

func isPrivate(r rune) bool {
	return 0xE000 <= r && r <= 0xF8FF || r >= 0xF0000 && r&0xFFFF <= 0xFFFD
}
