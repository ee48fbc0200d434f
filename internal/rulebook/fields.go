package rulebook

import (
	"cmp"
	"reflect"
	"strings"
	"sync"

	"example.com/indexflow/calendar"
)

// field is a struct field as its tags describe it.
type field struct {
	key      string
	shape    shape // set instead of key, in a struct that stands for a choice of forms
	doc      string
	required bool
	enum     []string
	index    []int
	// zeroIsUnset is true where zero stands for no value, as in a cap that is not applied.
	zeroIsUnset bool
}

// dayRuleTags stands in for the tags of calendar.Rule, which knows nothing of rulebooks.
var dayRuleTags = map[string]reflect.StructTag{
	"Day":    `yaml:"day" required:"true" enum:"last-business-day,first-business-day,third-friday" doc:"Which day of the month."`,
	"Months": `yaml:"months" doc:"The months, from 1 to 12; every month if left out."`,
}

// knownFields saves parsing the same tags for each of thousands of indexes.
var knownFields sync.Map

// fieldsOf lists the tagged fields of a struct, and of the structs embedded in it.
func fieldsOf(t reflect.Type) []field {
	known, _ := knownFields.Load(t)
	fields, ok := known.([]field)
	if ok {
		return fields
	}
	for f := range t.Fields() {
		tag := f.Tag
		if t == reflect.TypeFor[calendar.Rule]() {
			tag = dayRuleTags[f.Name]
		}
		key, _, _ := strings.Cut(tag.Get("yaml"), ",")
		form := shape(tag.Get("shape"))
		if f.Anonymous && key == "" && form == "" && f.Type.Kind() == reflect.Struct {
			for _, inner := range fieldsOf(f.Type) {
				inner.index = append([]int{f.Index[0]}, inner.index...)
				fields = append(fields, inner)
			}
		} else if name := cmp.Or(string(form), key); name != "" && name != "-" {
			var enum []string
			if values := tag.Get("enum"); values != "" {
				enum = strings.Split(values, ",")
			}
			fields = append(fields, field{
				key:         key,
				shape:       form,
				doc:         tag.Get("doc"),
				required:    tag.Get("required") == "true",
				enum:        enum,
				index:       f.Index,
				zeroIsUnset: tag.Get("zero") == "unset",
			})
		}
	}
	knownFields.Store(t, fields)
	return fields
}

func isChoice(fields []field) bool { return len(fields) > 0 && fields[0].shape != "" }

func setDefaults(v reflect.Value) {
	if v.Kind() != reflect.Struct {
		return
	}
	for _, f := range fieldsOf(v.Type()) {
		setDefaults(v.FieldByIndex(f.index))
	}
	if d, ok := v.Addr().Interface().(interface{ SetDefaults() }); ok {
		d.SetDefaults()
	}
}

// fresh returns a pointer to a new value with its defaults.
func fresh(t reflect.Type) reflect.Value {
	p := reflect.New(t)
	setDefaults(p.Elem())
	return p
}
