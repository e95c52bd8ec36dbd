package jsontree

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func standard(t *testing.T, text string) (v any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&v); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return v
}

// FuzzParse holds the parser to encoding/json.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		``, `{}`, ` [ 1 , -0.5e+3 , true , false , null ] `, `{"a":{"b":[[],{}]},"a":"\"\\\/\b\f\n\r\t\u00e9\u0000"}`, `"\ud83d\ude00"`,
		`"\ud83d\u0041"`, `"\ude00"`, "\"\xff é\"", `01`, `1.`, `-`, `1e`, `[1,]`, `{"a":1,}`, `{"a" 1}`, `{a:1}`, `"\x"`, `"\u12"`,
		"\"\n\"", `"abc`, `"\`, `nul`, `1 2`, "[]\x00", `[` + strings.Repeat(`[1,2,3],`, 100) + `0]`,
	} {
		f.Add(seed)
	}
	var p Parser
	f.Fuzz(func(t *testing.T, text string) {
		v, err := p.Parse(text)
		if err != nil && strings.Contains(err.Error(), "nesting") {
			return
		}
		if (err == nil) != json.Valid([]byte(text)) {
			t.Fatalf("%q: %v", text, err)
		}
		if again := string(v.Append(nil)); err == nil && !reflect.DeepEqual(standard(t, again), standard(t, text)) {
			t.Fatalf("%q came back as %q", text, again)
		}
	})
}

func TestNestingLimit(t *testing.T) {
	for depth, valid := range map[int]bool{MaxDepth: true, MaxDepth + 1: false} {
		if _, err := new(Parser).Parse(strings.Repeat("[", depth) + strings.Repeat("]", depth)); (err == nil) != valid {
			t.Errorf("depth %d: %v", depth, err)
		}
	}
}
