package console

import (
	"fmt"
	"net/http"
	"reflect"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/console/api"
)

func (c *console) describe(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, describeAPI())
}

// describeAPI derives the description from the routes, so that the two cannot differ.
func describeAPI() api.Document {
	download := route{
		id:      "downloadFile",
		method:  http.MethodGet,
		path:    downloadPath,
		summary: "A published file, checked against its manifest.",
		role:    access.Viewer,
		in:      reflect.TypeFor[downloadRequest](),
	}
	export := route{
		id:     "exportRulebook",
		method: http.MethodPost,
		path:   exportPath,
		summary: "A zip archive from which calc gives the published levels. The header " + divergencesHeader +
			" counts the indexes for which it does not, " + calcStopsHeader +
			" is true if it fails, and the archive's README.txt says why.",
		role: access.Viewer,
		in:   reflect.TypeFor[exportRequest](),
	}
	feed := route{
		id:      "getCalendarFeed",
		method:  http.MethodGet,
		path:    feedPath,
		summary: "The calendar as iCalendar, from three months ago to a year ahead.",
		role:    access.Viewer,
		in:      reflect.TypeFor[feedRequest](),
	}
	var operations []api.Operation
	for _, rt := range append(routes(), download, export, feed) {
		operations = append(operations, rt.operation())
	}
	return api.API{
		Title:   "indexflow",
		Version: "1",
		Description: "The reads and actions of the operations console. Proportions are fractions. " +
			"A console that is open on loopback needs no token, and takes who acts from the " +
			access.ActorHeader + " header.",
		Root:        apiRoot,
		Operations:  operations,
		SchemaNames: releasedNames,
	}.Describe()
}

func (rt route) operation() api.Operation {
	const failures = "400 malformed, 401 no token, 403 not allowed, 404 unknown, 422 refused, " +
		"503 a service is not answering."
	responses := map[string]api.Response{
		"200":     {Description: "The result.", Body: rt.out},
		"default": {Description: failures, Body: reflect.TypeFor[problem]()},
	}
	if rt.out == reflect.TypeFor[*outcome]() {
		responses["202"] = api.Response{Description: "The action goes on after this answer.", Body: rt.out}
	}
	return api.Operation{
		ID:          rt.id,
		Method:      rt.method,
		Path:        rt.path,
		Summary:     rt.summary,
		Description: fmt.Sprintf("Needs the %s role.", rt.role),
		Request:     rt.in,
		Responses:   responses,
	}
}
