package api

import (
	"cmp"
	"reflect"
	"strings"
	"time"

	"example.com/indexflow/calendar"
)

// schema is the part of JSON Schema that the API's types need.
type schema struct {
	Ref         string             `json:"$ref,omitempty"`
	Type        string             `json:"type,omitempty"`
	Description string             `json:"description,omitempty"`
	Format      string             `json:"format,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Values      *schema            `json:"additionalProperties,omitempty"`
}

// schemas collects the schemas of the named structs that have been met.
type schemas struct {
	byName map[string]*schema
	names  map[reflect.Type]string
}

func binary() *schema { return &schema{Type: "string", Format: "binary"} }

func orNull(s *schema) *schema { return &schema{AnyOf: []*schema{s, {Type: "null"}}} }

func (s schemas) of(t reflect.Type) *schema {
	switch t {
	case reflect.TypeFor[calendar.Date]():
		return &schema{Type: "string", Pattern: `^(\d{4}-\d{2}-\d{2})?$`, Description: "YYYY-MM-DD, or empty for none."}
	case reflect.TypeFor[time.Time]():
		return &schema{Type: "string", Format: "date-time"}
	case reflect.TypeFor[Uploads]():
		return &schema{Type: "array", Items: binary()}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return orNull(s.of(t.Elem()))
	case reflect.Slice:
		return orNull(&schema{Type: "array", Items: s.of(t.Elem())})
	case reflect.Map:
		return orNull(&schema{Type: "object", Values: s.of(t.Elem())})
	case reflect.Struct:
		return s.named(t)
	case reflect.String:
		return &schema{Type: "string"}
	case reflect.Bool:
		return &schema{Type: "boolean"}
	case reflect.Float64:
		return &schema{Type: "number"}
	default:
		return &schema{Type: "integer"}
	}
}

func (s schemas) named(t reflect.Type) *schema {
	// The name has its package, since several have a Level or a Review.
	name := cmp.Or(s.names[t], t.String())
	if strings.Contains(name, "[") {
		// An instance of a generic type has no name that OpenAPI allows.
		return s.object(fieldsOf(t))
	}
	if s.byName[name] == nil {
		s.byName[name] = s.object(fieldsOf(t))
	}
	return &schema{Ref: "#/components/schemas/" + name}
}

func (s schemas) object(fields []field) *schema {
	object := &schema{Type: "object", Properties: map[string]*schema{}}
	for _, f := range fields {
		object.Properties[f.name] = s.ofField(f)
		if !f.optional {
			object.Required = append(object.Required, f.name)
		}
	}
	return object
}

func (s schemas) ofField(f field) *schema {
	one := s.of(f.Type)
	one.Description = strings.TrimSpace(f.Tag.Get("doc") + " " + one.Description)
	one.Enum = f.choices()
	return one
}
