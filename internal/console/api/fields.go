// Package api turns HTTP requests into Go structs, and describes those structs and
// their results in OpenAPI. Both read the same struct tags, so they cannot differ:
// json or path names a field, doc explains it, and enum lists its values.
package api

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"
)

// field is a struct field that JSON shows or that a path fills.
type field struct {
	reflect.StructField
	name     string
	inPath   bool
	optional bool
}

// fieldsOf lists a struct's fields, with those of the structs that it embeds.
func fieldsOf(t reflect.Type) []field {
	var fields []field
	for f := range t.Fields() {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		pathName := f.Tag.Get("path")
		switch {
		case pathName != "":
			fields = append(fields, field{StructField: f, name: pathName, inPath: true})
		case f.Anonymous && name == "":
			for _, inner := range fieldsOf(pointee(f.Type)) {
				inner.Index = slices.Concat(f.Index, inner.Index)
				fields = append(fields, inner)
			}
		case name != "" && name != "-":
			fields = append(fields, field{StructField: f, name: name, optional: strings.Contains(options, "omit")})
		}
	}
	return fields
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func (f field) isUpload() bool { return f.Type == reflect.TypeFor[Uploads]() }

// choices returns the values that the field may have, or nil if it may have any.
func (f field) choices() []string {
	enum := f.Tag.Get("enum")
	if enum == "" {
		return nil
	}
	return strings.Split(enum, ",")
}

// check returns an error unless the field may have a value.
func (f field) check(value reflect.Value) error {
	if value.IsZero() && !f.optional {
		return errors.New("this is required")
	}
	if value.Kind() != reflect.String || value.IsZero() {
		return nil
	}
	text := value.String()
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return errors.New("this must be UTF-8 text")
	}
	choices := f.choices()
	if choices != nil && !slices.Contains(choices, text) {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(choices, ", "))
	}
	return nil
}
