package console

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"example.com/indexflow/internal/console/access"
)

// The parts of OpenAPI 3.1 that the API needs.
type (
	apiDocument struct {
		OpenAPI    string                             `json:"openapi"`
		Info       map[string]string                  `json:"info"`
		Servers    []map[string]string                `json:"servers"`
		Security   []map[string][]string              `json:"security"`
		Paths      map[string]map[string]apiOperation `json:"paths"`
		Components apiComponents                      `json:"components"`
	}
	apiComponents struct {
		Schemas         schemas                      `json:"schemas"`
		SecuritySchemes map[string]map[string]string `json:"securitySchemes"`
	}
	apiOperation struct {
		ID          string             `json:"operationId"`
		Summary     string             `json:"summary"`
		Description string             `json:"description"`
		Parameters  []apiParameter     `json:"parameters,omitempty"`
		RequestBody *apiBody           `json:"requestBody,omitempty"`
		Responses   map[string]apiBody `json:"responses"`
	}
	apiParameter struct {
		Name     string  `json:"name"`
		In       string  `json:"in"`
		Required bool    `json:"required,omitempty"`
		Schema   *schema `json:"schema"`
	}
	apiBody struct {
		Description string              `json:"description,omitempty"`
		Content     map[string]apiMedia `json:"content"`
	}
	apiMedia struct {
		Schema *schema `json:"schema"`
	}
)

func (c *console) describe(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, describeAPI())
}

// describeAPI derives the description from the routes, so that the two cannot differ.
func describeAPI() apiDocument {
	d := apiDocument{
		OpenAPI: "3.1.0",
		Info: map[string]string{
			"title":   "indexflow",
			"version": "1",
			"description": "The reads and actions of the operations console. Proportions are fractions. " +
				"A console that is open on loopback needs no token, and takes who acts from the " +
				access.ActorHeader + " header.",
		},
		Servers:  []map[string]string{{"url": apiRoot}},
		Security: []map[string][]string{{"token": {}}, {}},
		Paths:    map[string]map[string]apiOperation{},
		Components: apiComponents{
			schemas{},
			map[string]map[string]string{"token": {"type": "http", "scheme": "bearer"}},
		},
	}
	download := route{id: "downloadFile", method: http.MethodGet, path: downloadPath, role: access.Viewer,
		summary: "A published file, checked against its manifest.", in: reflect.TypeFor[downloadRequest]()}
	for _, rt := range append(routes(), download) {
		if d.Paths[rt.path] == nil {
			d.Paths[rt.path] = map[string]apiOperation{}
		}
		verb := map[string]string{http.MethodGet: "get", http.MethodPost: "post"}[rt.method]
		d.Paths[rt.path][verb] = d.Components.Schemas.operation(rt)
	}
	return d
}

func (s schemas) operation(rt route) apiOperation {
	answer := func(description string, t reflect.Type) apiBody {
		if t == nil {
			return apiBody{description, map[string]apiMedia{"application/octet-stream": {binary()}}}
		}
		return apiBody{description, map[string]apiMedia{"application/json": {s.of(pointee(t))}}}
	}
	op := apiOperation{
		ID:          rt.id,
		Summary:     rt.summary,
		Description: fmt.Sprintf("Needs the %s role.", rt.role),
		Responses: map[string]apiBody{
			"200": answer("The result.", rt.out),
			"default": answer("400 malformed, 401 no token, 403 not allowed, 404 unknown, 422 refused, "+
				"503 a service is not answering.", reflect.TypeFor[problem]()),
		},
	}
	if rt.out == reflect.TypeFor[*outcome]() {
		op.Responses["202"] = answer("The action goes on after this answer.", rt.out)
	}
	var body []field
	for _, f := range fieldsOf(rt.in) {
		switch {
		case f.inPath:
			op.Parameters = append(op.Parameters, apiParameter{f.name, "path", true, s.ofField(f)})
		case rt.method == http.MethodGet:
			op.Parameters = append(op.Parameters, apiParameter{f.name, "query", !f.optional, s.ofField(f)})
		default:
			body = append(body, f)
		}
	}
	if len(body) > 0 {
		plain := slices.DeleteFunc(slices.Clone(body), func(f field) bool {
			return f.Type == reflect.TypeFor[uploads]()
		})
		op.RequestBody = &apiBody{Content: map[string]apiMedia{"application/json": {s.object(plain)}}}
		if len(plain) < len(body) {
			op.RequestBody.Content["multipart/form-data"] = apiMedia{s.object(body)}
		}
	}
	return op
}
