package textenc

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestEncodingsGiveTheSameText(t *testing.T) {
	// The first accent comes only after more than one window of ASCII.
	text := "id,title\n" + strings.Repeat("1,plain\n", window/6) + "2,Consolée’s “café”\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": utf16LE, "UTF-16BE": utf16BE,
		"UTF-16 with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	} {
		file, _ := enc.NewEncoder().Bytes([]byte(text))
		r := NewReader(iotest.HalfReader(bytes.NewReader(file)), nil)
		if got, err := io.ReadAll(r); err != nil || string(got) != text || r.Guessed() != (name == "Windows-1252") {
			t.Errorf("%s: error %v, guessed %v, ends in %q", name, err, r.Guessed(), got[max(0, len(got)-30):])
		}
		if back, err := r.Encode([]byte(text)); err != nil || !bytes.Equal(back, file) {
			t.Errorf("%s is not written back as it was: %v", name, err)
		}
	}
}

func TestWhatCannotBeReadIsAnError(t *testing.T) {
	for file, want := range map[string]string{
		"café\ncaf\xe9\n":             "line 2",
		"\xef\xbb\xbfa\nb\n\xe9":      "line 3",
		"\xff\xfea\x00\n\x00\x00\xd8": "line 2",
		"caf\xe9 \x81":                "line 1",
	} {
		if got, err := io.ReadAll(NewReader(strings.NewReader(file), nil)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %q, %v; want an error on %s", file, got, err, want)
		}
	}
}

func TestAGivenEncodingIsUsed(t *testing.T) {
	enc, err := Lookup("windows-1256")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(NewReader(strings.NewReader("\xe3\xce\xed\xe3"), enc)); err != nil || string(got) != "مخيم" {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{"café", "caf\xe9", "\xff\xfea\x00", "\x00a\x00b"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if got, _ := io.ReadAll(NewReader(bytes.NewReader(file), nil)); !utf8.Valid(got) {
			t.Errorf("%q is not UTF-8", got)
		}
	})
}
