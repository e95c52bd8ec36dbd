package schema

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/dms-ld/dms-ld/internal/suggest"
	"github.com/dms-ld/dms-ld/internal/syntax/iri"
	"github.com/dms-ld/dms-ld/internal/syntax/jsontree"
	"github.com/dms-ld/dms-ld/internal/terms"
)

// expected says what a field, or each item of a list, must be.
func (f *Field) expected() string {
	switch {
	case f.Kind == Object:
		return `an object such as {"` + f.Fields[0].Name + `": …}`
	case f.Kind == Date:
		return "a date of the calendar, as YYYY-MM-DD"
	case f.Kind == Integer:
		return "a whole number, " + f.minimum + " or more"
	case f.Kind == Decimal && f.maximum == "":
		return "a number, " + f.minimum + " or more"
	case f.Kind == Decimal:
		return "a number from " + f.minimum + " to " + f.maximum
	case f.Values != nil:
		return "one of " + strings.Join(f.Values, ", ")
	case f.examples != nil:
		return "a code such as " + strings.Join(f.examples, " or ")
	case f.format == "uuid":
		return "a UUID: hexadecimal digits in groups of 8-4-4-4-12"
	case f.format == "uri":
		return "an absolute URI, with spaces and letters beyond ASCII percent-encoded"
	case f.minLength > 0:
		return "text that is not empty"
	}
	return "text"
}

func (c *checker) number(f *Field, v *jsontree.Value, at *path) string {
	d, ok := parseDecimal(v.Text)
	switch {
	case !ok:
		c.fail(at, v, fmt.Sprintf("has more digits than the limit of %d", maxDigits))
	case f.Kind == Integer && d.fraction != "",
		f.minimum != "" && d.compare(f.minimum) < 0,
		f.maximum != "" && d.compare(f.maximum) > 0:
		c.fail(at, v, "expected "+f.expected())
	default:
		return d.text(f.Kind)
	}
	return ""
}

// text checks a string and returns it in NFC.
func (c *checker) text(f *Field, v *jsontree.Value, at *path) string {
	s := v.Text
	switch {
	case v.Garbled:
		c.fail(at, v, "holds bytes that are not UTF-8, or half of a surrogate pair: save the file as UTF-8")
	case f.maxLength > 0 && len(s) > f.maxLength && utf8.RuneCountInString(s) > f.maxLength:
		c.fail(at, v, fmt.Sprintf("has %d characters: expected at most %d", utf8.RuneCountInString(s), f.maxLength))
	case f.Kind == Date && (isDate(s, "2006") || isDate(s, "2006-01")):
		c.report(Warning, at, v, "is kept as a year or a month, though the standard asks for YYYY-MM-DD", "")
	case f.List && f.format == "uuid":
		if _, ok := terms.RecordID(s); !ok && !terms.IsLink(s) {
			c.report(Warning, at, v, "is neither a record's UUID nor an IRI, so it links to nothing", "")
		}
	case !f.allows(s):
		c.report(Error, at, v, "expected "+f.expected(), f.mend(s))
	}
	if v.Plain {
		return s
	}
	if i := strings.IndexFunc(s, notInXML); i >= 0 {
		r, _ := utf8.DecodeRuneInString(s[i:])
		c.report(Warning, at, v, fmt.Sprintf("holds the character %U, which XML cannot carry", r), "")
	}
	return norm.NFC.String(s)
}

func (f *Field) allows(s string) bool {
	switch {
	case f.Values != nil:
		return slices.Contains(f.Values, s)
	case f.pattern != nil:
		return f.pattern.MatchString(s)
	case f.Kind == Date:
		return isDate(s, time.DateOnly)
	case f.format == "uuid":
		return terms.IsUUID(s)
	case f.format == "uri":
		return !strings.ContainsFunc(s, notInURI) && iri.Check(s) == nil
	}
	return len(s) >= f.minLength
}

// languageCodes has the languages that a record from Dzaleka is likely to name in words.
var languageCodes = map[string]string{
	"amharic": "am", "arabic": "ar", "chewa": "ny", "chichewa": "ny", "english": "en", "anglais": "en", "french": "fr", "français": "fr",
	"kinyarwanda": "rw", "kirundi": "rn", "kiswahili": "sw", "lingala": "ln", "nyanja": "ny", "oromo": "om", "portuguese": "pt",
	"somali": "so", "swahili": "sw", "tigrinya": "ti",
}

// mend returns the allowed value that s is a near miss of, or "".
func (f *Field) mend(s string) string {
	if f.Values != nil {
		return suggest.Nearest(s, f.Values)
	}
	if s = strings.TrimSpace(s); s == "" {
		return ""
	}
	if code := languageCodes[strings.ToLower(s)]; code != "" && f.Path == "language" {
		return code
	}
	language, region, _ := strings.Cut(strings.ReplaceAll(s, "_", "-"), "-")
	var escaped strings.Builder
	for _, b := range []byte(s) {
		if notInURI(rune(b)) {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	for _, guess := range []string{
		s, strings.ToLower(s), strings.ToLower(language) + "-" + strings.ToUpper(region), escaped.String(),
	} {
		if f.allows(guess) {
			return guess
		}
	}
	return ""
}

func isDate(s, layout string) bool {
	if len(s) != len(layout) {
		return false
	}
	_, err := time.Parse(layout, s)
	return err == nil
}

func notInURI(r rune) bool { return r <= ' ' || r >= utf8.RuneSelf }

func notInXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

// warnOfMeaning warns of valid values that may not be what was meant.
func (c *checker) warnOfMeaning(r *Record) {
	warn := func(field, value, message string) {
		c.report(Warning, &path{key: field}, &jsontree.Value{Kind: jsontree.String, Text: value}, message, "")
	}
	if r.Language == "ki" || strings.HasPrefix(r.Language, "ki-") {
		warn("language", r.Language, `is kept, but means Kikuyu in BCP 47: Kirundi is "rn"`)
	}
	rights := &r.Rights
	published := rights.AccessLevel == "public" && slices.Contains([]string{"", "obtained", "not-required"}, rights.ConsentStatus)
	if published && len(rights.Sensitivity) > 0 {
		warn("rights.sensitivity", strings.Join(rights.Sensitivity, ", "), "the record is marked as sensitive, yet it is public")
	}
}

// Advice names the recommended fields that r lacks.
func (r *Record) Advice() Problems {
	var advice Problems
	v := reflect.ValueOf(r).Elem()
	for i := range root.Fields {
		if f := &root.Fields[i]; f.Recommended && isEmpty(v.Field(i)) {
			advice = append(advice, Problem{Severity: Advice, Path: f.Path, Message: "is recommended, and missing"})
		}
	}
	return advice
}
