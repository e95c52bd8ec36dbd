package dmsld_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheDocsLinkToWhatExists(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):# ]*)(#[^)]*)?\)`)
	punctuation := regexp.MustCompile(`[^-\pL\d_ #\n]`)
	readme := string(must(os.ReadFile("README.md")))
	docs := must(filepath.Glob("docs/*.md"))
	for _, page := range docs {
		if !strings.Contains(readme, "]("+filepath.ToSlash(page)+") |") {
			t.Errorf("the README's table lacks %s", page)
		}
	}
	for _, page := range append(docs, "README.md", "CONTRIBUTING.md", "examples/README.md") {
		for _, m := range link.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if m[2] != "" {
				text := punctuation.ReplaceAllString(strings.ToLower(string(must(os.ReadFile(target)))), "")
				if !strings.Contains(strings.ReplaceAll(text, " ", "-"), "#-"+m[2][1:]+"\n") {
					t.Errorf("%s: %s has no heading %s", page, target, m[2])
				}
			}
		}
	}
}
