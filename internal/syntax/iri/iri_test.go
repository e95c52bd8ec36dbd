package iri

import (
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestResolve(t *testing.T) {
	for _, c := range [][3]string{
		{"http://a/b/c?q#f", "", "http://a/b/c?q"},
		{"http://a/b/c?q", "?", "http://a/b/c?"},
		{"http://a/b/c?q", "#", "http://a/b/c?q#"},
		{"http://a", "café", "http://a/café"},
		{"http://a/b/", "../../../%7e", "http://a/%7e"},
		{"http://a/b/", "//H/./x", "http://H/x"},
		{"http://a/b/", "X://h/./a/../b", "X://h/./a/../b"},
		{"http://a/b//c", "../d", "http://a/b/d"},
		{"file:///a/b", "c", "file:///a/c"},
		{"urn:a:b", "#c", "urn:a:b#c"},
		{"urn:a:b", "./c", "urn:c"},
	} {
		if got, ok := Resolve(c[0], c[1]); got != c[2] || !ok {
			t.Errorf("Resolve(%q, %q) = %q, %v; want %q", c[0], c[1], got, ok, c[2])
		}
	}
	if got, ok := Resolve("", "a"); ok || got != "a" {
		t.Errorf("with no base: %q, %v", got, ok)
	}
}

func TestResolveAgreesWithNetURL(t *testing.T) {
	base, _ := url.Parse("http://h/a/b/c?q")
	rapid.Check(t, func(t *rapid.T) {
		segments := rapid.SliceOfN(rapid.SampledFrom([]string{".", "..", "x", ".y", "z.."}), 0, 6).Draw(t, "segments")
		ref := strings.Join(segments, "/") + rapid.SampledFrom([]string{"", "/", "?k", "#f/../g"}).Draw(t, "end")
		want, _ := base.Parse(ref)
		if got, _ := Resolve(base.String(), ref); got != want.String() {
			t.Fatalf("%q gives %q, want %q", ref, got, want)
		}
	})
}

func TestCheck(t *testing.T) {
	for _, s := range []string{"a:", "urn:x:y", "https://u:p@[::1]:80/مخيم?a=\ue000#b/?", "http://[v1.a]/", "file:///50%25"} {
		if err := Check(s); err != nil {
			t.Errorf("%q: %v", s, err)
		}
	}
	for _, s := range []string{"", "a/b", "1:a", "a:b c", "a:50%", "a:%zz", "a:#b#c", "a://h:x/", "a://[x]/", "a:\xff", "a:\ufffe", "a:\ue000", "a:[x]"} {
		if Check(s) == nil {
			t.Errorf("%q passed", s)
		}
	}
}

func TestFromPath(t *testing.T) {
	if got := FromPath("/a b/c#d"); got != "file:///a%20b/c%23d" {
		t.Error(got)
	}
}
