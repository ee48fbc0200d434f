package rulebook

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/google/jsonschema-go/jsonschema"
)

var update = flag.Bool("update", false, "write the generated files anew")

func TestSchemaFileIsCurrent(t *testing.T) {
	const file = "../../rulebooks/schema.json"
	if *update {
		if err := os.WriteFile(file, Schema(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if stored, err := os.ReadFile(file); err != nil || !bytes.Equal(stored, Schema()) {
		t.Errorf("rulebooks/schema.json is out of date (%v); run go generate ./rulebooks", err)
	}
}

func shippedSources(tb testing.TB) [][]byte {
	tb.Helper()
	files, _ := filepath.Glob("../../rulebooks/*.yaml")
	if len(files) == 0 {
		tb.Fatal("found no shipped rulebook")
	}
	sources := make([][]byte, len(files))
	for i, file := range files {
		var err error
		if sources[i], err = os.ReadFile(file); err != nil {
			tb.Fatal(err)
		}
	}
	return sources
}

func TestSchemaAgreesWithTheReader(t *testing.T) {
	var s jsonschema.Schema
	if err := json.Unmarshal(Schema(), &s); err != nil {
		t.Fatal(err)
	}
	resolved, err := s.Resolve(&jsonschema.ResolveOptions{ValidateDefaults: true})
	if err != nil {
		t.Fatal(err)
	}
	check := func(source string, valid bool) {
		t.Helper()
		text, err := yaml.YAMLToJSON([]byte(source))
		var document any
		if err != nil || json.Unmarshal(text, &document) != nil {
			t.Fatalf("%v in:\n%s", err, source)
		}
		_, byReader := Parse("b.yaml", []byte(source))
		if bySchema := resolved.Validate(document); (bySchema == nil) != valid || (byReader == nil) != valid {
			t.Errorf("want valid = %t; the schema says %v and the reader %v for:\n%s",
				valid, bySchema, byReader, source)
		}
	}
	for _, source := range shippedSources(t) {
		check(string(source), true)
	}
	for keys, valid := range map[string]bool{
		"cash: {rate: [{id: A}, {id: B, from: 2021-11-01}]}":                                        true,
		"hedged: {of: 7203, ratio: {JPY: 1}}, changes: [{from: 2025-01-02, hedged: {ratio: null}}]": true,
		"name: no method":                                  false,
		"cash: {}":                                         false,
		"cash: {rate: R, bassis: 360}":                     false,
		"cash: {rate: R, basis: many}":                     false,
		"hedged: {of: X, review: {day: never}}":            false,
		"cash: {rate: R}, decrement: {of: X, points: 1}":   false,
		"cash: {rate: R}, changes: [{cash: {basis: 365}}]": false,
	} {
		check(head+"  - {id: a, "+keys+"}", valid)
	}
	check(oneCash+"production: {time: '18:30', time_zone: UTC, retry: 1m30s, approvals: {reviews: true}}", true)
	check(strings.Replace(oneCash, "id: a", "id: a/b", 1), false)
}
