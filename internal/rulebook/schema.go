package rulebook

import (
	"encoding"
	"encoding/json"
	"reflect"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// schema is the part of JSON Schema, draft 7, that rulebooks need.
type schema struct {
	Draft       string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Examples    []calendar.Name    `json:"examples,omitempty"`
	Default     json.RawMessage    `json:"default,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Others      any                `json:"additionalProperties,omitempty"` // false or a *schema
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	OneOf       []*schema          `json:"oneOf,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

// Schema returns the JSON Schema of a rulebook, for editors. It knows keys and
// types; Parse also checks what the values mean.
func Schema() []byte {
	root := describe(fresh(reflect.TypeFor[bookKeys]()).Elem(), nil, false)
	root.Draft = "http://json-schema.org/draft-07/schema#"
	root.Title = "indexflow rulebook"
	index := describe(fresh(reflect.TypeFor[indexKeys]()).Elem(), nil, false)
	change := describe(fresh(reflect.TypeFor[changeKeys]()).Elem(), nil, false)
	for _, m := range methods {
		defaults := fresh(reflect.TypeOf(m).Elem()).Elem()
		index.Properties[m.Kind()] = describe(defaults, nil, false)
		index.OneOf = append(index.OneOf, &schema{Required: []string{m.Kind()}})
		change.Properties[m.Kind()] = describe(defaults, nil, true)
	}
	root.Properties["indexes"].Items = &schema{Ref: "#/definitions/index"}
	index.Properties["changes"].Items = &schema{Ref: "#/definitions/change"}
	root.Definitions = map[string]*schema{"index": index, "change": change}
	return append(mustMarshal(root), '\n')
}

func mustMarshal(v any) []byte {
	text, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		panic(err) // schemas and defaults hold nothing that JSON cannot
	}
	return text
}

func ofType(names ...string) *schema { return &schema{Type: names} }

func textLike(pattern string) *schema { return &schema{Type: []string{"string"}, Pattern: pattern} }

// describe mirrors reader.decode; v holds the defaults. In a change, no key is
// required and any may be null.
func describe(v reflect.Value, enum []string, inChange bool) *schema {
	if s := describeSpecial(v); s != nil {
		return s
	}
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		return describe(fresh(v.Type().Elem()).Elem(), enum, inChange)
	case kind == reflect.Struct:
		return describeStruct(v, inChange)
	case kind == reflect.Slice:
		s := &schema{Type: []string{"array"}, Items: describe(fresh(v.Type().Elem()).Elem(), enum, false)}
		if _, ok := v.Addr().Interface().(shorthand); ok {
			s.Type = append(s.Type, "boolean")
		}
		return s
	case kind == reflect.Map:
		return &schema{
			Type:   []string{"object"},
			Others: removable(describe(fresh(v.Type().Elem()).Elem(), enum, inChange), inChange),
		}
	case kind == reflect.Bool:
		return ofType("boolean")
	case v.CanFloat():
		return ofType("number")
	case v.CanInt():
		return ofType("integer")
	case enum != nil:
		return &schema{Enum: enum}
	}
	return ofType("string", "number") // an editor takes an id such as 7203 for a number
}

func describeSpecial(v reflect.Value) *schema {
	switch v.Addr().Interface().(type) {
	case **node:
		return &schema{}
	case *ID, *engine.IndexID:
		return &schema{Type: []string{"string", "number"}, Pattern: safeID.String()}
	case *calendar.Name:
		return &schema{Type: []string{"string"}, Examples: calendar.BuiltinNames()}
	case *calendar.Date:
		return textLike(`^\d{4}-\d\d-\d\d$`)
	case *Clock:
		return textLike(`^([01]?\d|2[0-3])(:[0-5]\d){1,2}$`)
	case *time.Duration:
		return textLike(`^([\d.]+(ms|s|m|h))+$`)
	case encoding.TextUnmarshaler:
		return ofType("string")
	}
	return nil
}

func describeStruct(v reflect.Value, inChange bool) *schema {
	fields := fieldsOf(v.Type())
	s := &schema{}
	if !isChoice(fields) {
		s = &schema{Type: []string{"object"}, Properties: map[string]*schema{}, Others: false}
	}
	for _, f := range fields {
		value := v.FieldByIndex(f.index)
		property := describe(value, f.enum, inChange)
		property.Description = f.doc
		if f.shape != "" {
			s.AnyOf = append(s.AnyOf, property)
			continue
		}
		s.Properties[f.key] = removable(property, inChange)
		switch {
		case inChange:
		case f.required:
			s.Required = append(s.Required, f.key)
		case v.Type() != reflect.TypeFor[calendar.Rule](): // a written rule inherits nothing
			property.Default = defaultOf(value)
		}
	}
	return s
}

func removable(s *schema, inChange bool) *schema {
	switch {
	case !inChange:
	case s.Type != nil:
		s.Type = append(s.Type, "null")
	default:
		return &schema{Description: s.Description, AnyOf: []*schema{s, ofType("null")}}
	}
	return s
}

// defaultOf returns a default that is written in JSON as in a rulebook, or nil.
func defaultOf(v reflect.Value) json.RawMessage {
	if v.IsZero() {
		return nil
	}
	switch value := v.Interface().(type) {
	case time.Duration:
		return mustMarshal(value.String())
	case calendar.Rule:
		return mustMarshal(value)
	}
	t := v.Type()
	if t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() == reflect.Struct || t.Kind() == reflect.Pointer {
		return nil
	}
	return mustMarshal(v.Interface())
}
