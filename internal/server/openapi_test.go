package server_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/dms-ld/dms-ld/internal/server/servertest"
)

func TestOpenAPIHasTheRoutersRoutes(t *testing.T) {
	s := servertest.New(t, servertest.Options{})
	text := expect(t, s.Get("/openapi.json"), 200).Body
	var api struct {
		Paths      map[string]map[string]json.RawMessage
		Components map[string]map[string]json.RawMessage
	}
	if err := json.Unmarshal([]byte(text), &api); err != nil {
		t.Fatal(err)
	}
	routes := s.Handler.Routes(t)
	for _, name := range s.Handler.OwnRoutes() {
		for _, method := range routes[name] {
			if method != "HEAD" && api.Paths[name][strings.ToLower(method)] == nil {
				t.Errorf("%s %s is not described", method, name)
			}
		}
	}
	for name, operations := range api.Paths {
		for method := range operations {
			if !slices.Contains(routes[name], strings.ToUpper(method)) {
				t.Errorf("%s %s is described, and is no route", method, name)
			}
		}
	}
	for _, ref := range regexp.MustCompile(`"#/components/(\w+)/(\w+)"`).FindAllStringSubmatch(text, -1) {
		if api.Components[ref[1]][ref[2]] == nil {
			t.Errorf("%s is not defined", ref[0])
		}
	}
}

func TestAnswersFitTheirOpenAPISchemas(t *testing.T) {
	s := servertest.New(t, servertest.Options{})
	curator := bearer(s.Token("curator"))
	decode := func(a servertest.Answer) any {
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(a.Body))
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	c := jsonschema.NewCompiler()
	if err := c.AddResource("urn:api", decode(s.Get("/openapi.json"))); err != nil {
		t.Fatal(err)
	}
	for _, e := range []struct {
		schema string
		answer servertest.Answer
	}{
		{"Report", s.Do("PUT", "/records/"+newID, recordJSON(newID, "T", "public", `"relation":["no target"]`), curator)},
		{"Report", s.Do("POST", "/records?skip-invalid", recordJSON(newID, "", "public"), curator)},
		{"Report", s.Do("POST", "/records?graph=urn:g", "<urn:a> <urn:b> <urn:c> .", curator, asTurtle)},
		{"Problem", s.Do("PUT", "/records/"+newID, recordJSON(newID, "", "restricted"), curator)},
		{"Problem", s.Get(query("ASK {"))},
	} {
		if err := c.MustCompile("urn:api#/components/schemas/" + e.schema).Validate(decode(e.answer)); err != nil {
			t.Errorf("%s: %v", e.answer.Body, err)
		}
	}
}
