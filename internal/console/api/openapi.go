package api

import (
	"net/http"
	"reflect"
	"slices"
	"strings"
)

// API is what a description is made from.
type API struct {
	Title, Version, Description string
	// Root is the path that every operation's own path follows.
	Root       string
	Operations []Operation
	// SchemaNames overrides the names of some types' schemas, which are otherwise their Go names.
	SchemaNames map[reflect.Type]string
}

// Operation is one method on one path.
type Operation struct {
	ID, Method, Path     string
	Summary, Description string
	// Request is the struct that Bind fills.
	Request reflect.Type
	// Responses are keyed by HTTP status, or by "default".
	Responses map[string]Response
}

// Response is one way in which an operation answers.
type Response struct {
	Description string
	// Body is the type that is sent as JSON, or nil for a file.
	Body reflect.Type
}

// Document is an OpenAPI 3.1 description, with only the parts that the console needs.
type Document struct {
	OpenAPI    string                          `json:"openapi"`
	Info       map[string]string               `json:"info"`
	Servers    []map[string]string             `json:"servers"`
	Security   []map[string][]string           `json:"security"`
	Paths      map[string]map[string]operation `json:"paths"`
	Components components                      `json:"components"`
}

type components struct {
	Schemas         map[string]*schema           `json:"schemas"`
	SecuritySchemes map[string]map[string]string `json:"securitySchemes"`
}

type operation struct {
	ID          string          `json:"operationId"`
	Summary     string          `json:"summary"`
	Description string          `json:"description"`
	Parameters  []parameter     `json:"parameters,omitempty"`
	RequestBody *body           `json:"requestBody,omitempty"`
	Responses   map[string]body `json:"responses"`
}

type parameter struct {
	Name     string  `json:"name"`
	In       string  `json:"in"`
	Required bool    `json:"required,omitempty"`
	Schema   *schema `json:"schema"`
}

type body struct {
	Description string           `json:"description,omitempty"`
	Content     map[string]media `json:"content"`
}

type media struct {
	Schema *schema `json:"schema"`
}

// Describe returns the API's description. Any operation may be called with a bearer token or without one.
func (a API) Describe() Document {
	known := schemas{byName: map[string]*schema{}, names: a.SchemaNames}
	paths := map[string]map[string]operation{}
	for _, one := range a.Operations {
		if paths[one.Path] == nil {
			paths[one.Path] = map[string]operation{}
		}
		paths[one.Path][strings.ToLower(one.Method)] = known.operation(one)
	}
	return Document{
		OpenAPI:  "3.1.0",
		Info:     map[string]string{"title": a.Title, "version": a.Version, "description": a.Description},
		Servers:  []map[string]string{{"url": a.Root}},
		Security: []map[string][]string{{"token": {}}, {}},
		Paths:    paths,
		Components: components{
			Schemas:         known.byName,
			SecuritySchemes: map[string]map[string]string{"token": {"type": "http", "scheme": "bearer"}},
		},
	}
}

func (s schemas) operation(from Operation) operation {
	described := operation{
		ID:          from.ID,
		Summary:     from.Summary,
		Description: from.Description,
		Responses:   map[string]body{},
	}
	for status, response := range from.Responses {
		described.Responses[status] = s.response(response)
	}
	var inBody []field
	for _, f := range fieldsOf(from.Request) {
		switch {
		case f.inPath:
			described.Parameters = append(described.Parameters, s.parameter(f, "path"))
		case from.Method == http.MethodGet:
			described.Parameters = append(described.Parameters, s.parameter(f, "query"))
		default:
			inBody = append(inBody, f)
		}
	}
	if len(inBody) > 0 {
		described.RequestBody = s.requestBody(inBody)
	}
	return described
}

func (s schemas) parameter(f field, in string) parameter {
	return parameter{Name: f.name, In: in, Required: !f.optional, Schema: s.ofField(f)}
}

// requestBody describes fields as JSON, and as a form too if files are among them.
func (s schemas) requestBody(fields []field) *body {
	plain := slices.DeleteFunc(slices.Clone(fields), field.isUpload)
	content := map[string]media{"application/json": {Schema: s.object(plain)}}
	if len(plain) < len(fields) {
		content["multipart/form-data"] = media{Schema: s.object(fields)}
	}
	return &body{Content: content}
}

func (s schemas) response(from Response) body {
	content := map[string]media{}
	if from.Body == nil {
		content["application/octet-stream"] = media{Schema: binary()}
	} else {
		content["application/json"] = media{Schema: s.of(pointee(from.Body))}
	}
	return body{Description: from.Description, Content: content}
}
