package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "example.com/indexflow/"

func isInternal(importPath string) bool {
	return strings.HasPrefix(importPath, module) && slices.Contains(strings.Split(importPath, "/"), "internal")
}

// listedPackage is what `go list` says of a package.
type listedPackage struct {
	ImportPath string
	Name       string
	// Export is the file in which the compiler has described the package's types.
	Export string
}

// publicPackages loads every package of the module that another module can import.
func publicPackages(t *testing.T) []*types.Package {
	var stderr bytes.Buffer
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-json=ImportPath,Name,Export", module+"...")
	list.Stderr = &stderr
	output, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, &stderr)
	}
	exports := map[string]string{}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var listed listedPackage
		noError(t, "reading the list of packages", decoder.Decode(&listed))
		if listed.Name != "main" && !isInternal(listed.ImportPath) {
			exports[listed.ImportPath] = listed.Export
		}
	}
	open := func(importPath string) (io.ReadCloser, error) { return os.Open(exports[importPath]) }
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", open)
	var packages []*types.Package
	for importPath := range exports {
		loaded, err := compiled.Import(importPath)
		noError(t, "loading "+importPath, err)
		packages = append(packages, loaded)
	}
	return packages
}

func listGoNames(t *testing.T) listing {
	names := listing{}
	for _, public := range publicPackages(t) {
		addPackage(names, public)
	}
	return names
}

func addPackage(names listing, public *types.Package) {
	for _, identifier := range public.Scope().Names() {
		object := public.Scope().Lookup(identifier)
		if !object.Exported() {
			continue
		}
		name := qualified(object)
		switch object := object.(type) {
		case *types.TypeName:
			addType(names, name, object.Type())
		case *types.Const:
			names.add("%s const %s", name, describe(object.Type()))
			// Text constants are stored and sent, so their values are names too.
			if object.Val().Kind() == constant.String {
				names.add("%s = %s", name, object.Val().ExactString())
			}
		case *types.Var:
			names.add("%s var %s", name, describe(object.Type()))
		case *types.Func:
			names.add("%s %s", name, describe(object.Type()))
		}
	}
}

func addType(names listing, name string, declared types.Type) {
	switch underlying := declared.Underlying().(type) {
	case *types.Struct:
		names.add("%s type struct", name)
		addFields(names, name, underlying)
	default:
		// An interface is one line, since a method more breaks the types that implement it.
		names.add("%s type %s", name, describe(underlying))
	}
	// Only a worker can call an activity, so its name and JSON keys are listed in place of its signature.
	if name == "activities.Activities" {
		return
	}
	ofValue := types.NewMethodSet(declared)
	for _, methods := range []*types.MethodSet{ofValue, types.NewMethodSet(types.NewPointer(declared))} {
		for selection := range methods.Methods() {
			method := selection.Obj()
			if !method.Exported() {
				continue
			}
			names.add("%s.%s method %s", name, method.Name(), describe(method.Type()))
			if methods == ofValue {
				names.add("%s.%s needs no pointer", name, method.Name())
			}
		}
	}
}

// addFields adds the fields of a struct, and those that it gets from the structs embedded in it.
func addFields(names listing, name string, fields *types.Struct) {
	for field := range fields.Fields() {
		if field.Exported() {
			names.add("%s.%s field %s", name, field.Name(), describe(field.Type()))
		}
		if embedded, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			addFields(names, name, embedded)
		}
	}
}

func qualified(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return strings.TrimPrefix(object.Pkg().Path(), module) + "." + object.Name()
}

// describe writes a type without what no other module can depend on: the names of parameters, and the names and
// places of internal types.
func describe(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return describeNamed(t)
	case *types.Pointer:
		return "*" + describe(t.Elem())
	case *types.Slice:
		return "[]" + describe(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), describe(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", describe(t.Key()), describe(t.Elem()))
	case *types.Signature:
		return describeSignature(t)
	case *types.Interface:
		var methods []string
		for method := range t.Methods() {
			methods = append(methods, method.Name()+" "+describe(method.Type()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return t.String()
	}
}

func describeNamed(t *types.Named) string {
	if home := t.Obj().Pkg(); home != nil && isInternal(home.Path()) {
		if basic, ok := t.Underlying().(*types.Basic); ok {
			return "internal " + basic.Name()
		}
		return "internal"
	}
	var arguments []string
	for argument := range t.TypeArgs().Types() {
		arguments = append(arguments, describe(argument))
	}
	if len(arguments) == 0 {
		return qualified(t.Obj())
	}
	return qualified(t.Obj()) + "[" + strings.Join(arguments, ", ") + "]"
}

func describeSignature(t *types.Signature) string {
	parameters := describeTuple(t.Params())
	if t.Variadic() {
		parameters += "..."
	}
	if t.Results().Len() == 0 {
		return "func(" + parameters + ")"
	}
	return "func(" + parameters + ") (" + describeTuple(t.Results()) + ")"
}

func describeTuple(tuple *types.Tuple) string {
	var members []string
	for member := range tuple.Variables() {
		members = append(members, describe(member.Type()))
	}
	return strings.Join(members, ", ")
}
