package compat

import (
	"cmp"
	"encoding"
	"encoding/json"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/activities"
	"example.com/indexflow/workflows"
)

// workflowLister takes the place of a worker.
type workflowLister struct{ names listing }

// RegisterWorkflow names a workflow as Temporal does, after its function.
func (l workflowLister) RegisterWorkflow(workflow any) {
	function := reflect.ValueOf(workflow)
	qualified := runtime.FuncForPC(function.Pointer()).Name()
	addCall(l.names, "workflow "+strings.TrimPrefix(path.Ext(qualified), "."), function.Type())
}

// listWorkflowsAndActivities lists what a history holds: the names, and the JSON keys of inputs and results.
func listWorkflowsAndActivities(*testing.T) listing {
	names := listing{}
	workflows.Register(workflowLister{names})
	for method, function := range reflect.ValueOf(&activities.Activities{}).Methods() {
		addCall(names, "activity "+method.Name, function.Type())
	}
	for _, attribute := range workflows.SearchAttributes() {
		names.add("search attribute %s", attribute)
	}
	return names
}

// addCall adds a function that takes a context and its inputs, and returns any result and an error.
func addCall(names listing, call string, function reflect.Type) {
	names.add("%s", call)
	for i := 1; i < function.NumIn(); i++ {
		addJSONKeys(names, call+" input", function.In(i), nil)
	}
	if function.NumOut() > 1 {
		addJSONKeys(names, call+" result", function.Out(0), nil)
	}
}

// addJSONKeys adds the keys that encoding/json gives a type. The enclosing types end a recursive one.
func addJSONKeys(names listing, at string, payload reflect.Type, enclosing []reflect.Type) {
	if encodesItself(payload) || slices.Contains(enclosing, payload) {
		return
	}
	enclosing = append(enclosing, payload)
	containers := []reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map}
	if slices.Contains(containers, payload.Kind()) {
		addJSONKeys(names, at, payload.Elem(), enclosing)
	}
	if payload.Kind() != reflect.Struct {
		return
	}
	for field := range payload.Fields() {
		tagged, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && tagged == "":
			addJSONKeys(names, at, field.Type, enclosing)
		case field.IsExported() && tagged != "-":
			key := at + "/" + cmp.Or(tagged, field.Name)
			names.add("%s", key)
			addJSONKeys(names, key, field.Type, enclosing)
		}
	}
}

func encodesItself(payload reflect.Type) bool {
	return payload.Implements(reflect.TypeFor[json.Marshaler]()) ||
		payload.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}
