package compat

import (
	"context"
	"encoding/json"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"example.com/indexflow/internal/console"
)

// schemaLister lists the keys and the enumerated values of JSON schemas.
type schemaLister struct {
	names listing
	// definitions are listed wherever they are referred to. Any other reference is listed by its name.
	definitions map[string]*jsonschema.Schema
}

func (l schemaLister) add(at string, schema *jsonschema.Schema) {
	if schema == nil {
		return
	}
	if schema.Ref != "" {
		target := path.Base(schema.Ref)
		if definition, ok := l.definitions[target]; ok {
			l.add(at, definition)
		} else {
			l.names.add("%s is %s", at, target)
		}
	}
	for _, value := range schema.Enum {
		l.names.add("%s = %v", at, value)
	}
	for key, property := range schema.Properties {
		l.names.add("%s/%s", at, key)
		l.add(at+"/"+key, property)
	}
	l.add(at, schema.Items)
	l.add(at+"/*", schema.AdditionalProperties)
	for _, form := range slices.Concat(schema.AnyOf, schema.OneOf, schema.AllOf) {
		l.add(at, form)
	}
}

func listRulebookKeys(t *testing.T) listing {
	var root jsonschema.Schema
	noError(t, "reading the rulebook schema", json.Unmarshal([]byte(indexflow(t, "schema")), &root))
	lister := schemaLister{names: listing{}, definitions: root.Definitions}
	lister.add("", &root)
	return lister.names
}

// The parts of an OpenAPI description that hold names.
type (
	apiDescription struct {
		Paths      map[string]map[string]apiOperation
		Components struct{ Schemas map[string]*jsonschema.Schema }
	}
	apiOperation struct {
		OperationID string
		Parameters  []apiParameter
		RequestBody apiBody
		Responses   map[string]apiBody
	}
	apiParameter struct {
		Name   string
		In     string
		Schema *jsonschema.Schema
	}
	apiBody struct {
		Content map[string]struct{ Schema *jsonschema.Schema }
	}
)

func listAPI(t *testing.T) listing {
	api := describeAPI(t)
	lister := schemaLister{names: listing{}}
	for name, schema := range api.Components.Schemas {
		lister.names.add("schema %s", name)
		lister.add("schema "+name, schema)
	}
	for address, operations := range api.Paths {
		for method, operation := range operations {
			lister.addOperation(strings.ToUpper(method)+" "+address, operation)
		}
	}
	return lister.names
}

func (l schemaLister) addOperation(route string, operation apiOperation) {
	l.names.add("%s is %s", route, operation.OperationID)
	for _, parameter := range operation.Parameters {
		at := route + " " + parameter.In + " " + parameter.Name
		l.names.add("%s", at)
		l.add(at, parameter.Schema)
	}
	l.addBody(route+" request", operation.RequestBody)
	for status, response := range operation.Responses {
		l.addBody(route+" response "+status, response)
	}
}

func (l schemaLister) addBody(at string, body apiBody) {
	for mediaType, content := range body.Content {
		l.names.add("%s %s", at, mediaType)
		l.add(at+" "+mediaType+" body", content.Schema)
	}
}

// describeAPI asks a console for its description, which it can give without any service behind it.
func describeAPI(t *testing.T) apiDescription {
	server, err := console.Listen(t.Context(), nil, console.Options{Address: "127.0.0.1:0", Actor: "test"})
	noError(t, "starting the console", err)
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx) }()
	defer func() {
		stop()
		noError(t, "stopping the console", <-stopped)
	}()

	response, err := http.Get(server.URL() + "/api/v1/openapi.json")
	noError(t, "asking for the API's description", err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		t.Fatalf("asking for the API's description: %s", response.Status)
	}
	var api apiDescription
	noError(t, "reading the API's description", json.NewDecoder(response.Body).Decode(&api))
	return api
}
