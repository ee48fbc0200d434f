package rulebook

import (
	"encoding"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/calendar"
)

// shorthand is a list that can also be written as one word.
type shorthand interface{ expand(word string) error }

// read fills the struct that target points to, from its defaults up. The caller
// reads the other keys itself. It reports whether there was no fault.
func (r *reader) read(n *node, target any, path string, otherKeys ...string) bool {
	v := reflect.ValueOf(target).Elem()
	setDefaults(v)
	return r.sound(func() { r.decodeStruct(n, v, path, otherKeys) })
}

// decode fills v, which holds its defaults. The enum applies to the scalars in it.
func (r *reader) decode(n *node, v reflect.Value, path string, enum []string) {
	target := v.Addr().Interface()
	if raw, ok := target.(**node); ok {
		*raw = n
		return
	}
	if s, ok := target.(shorthand); ok && n.shape == scalar {
		if err := s.expand(n.text); err != nil {
			r.fail(n.line, path, "%v", err)
		}
		return
	}
	if rule, ok := target.(*calendar.Rule); ok {
		r.decodeDayRule(n, rule, path)
		return
	}
	_, isText := target.(encoding.TextUnmarshaler)
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		if v.IsNil() {
			v.Set(fresh(v.Type().Elem()))
		}
		r.decode(n, v.Elem(), path, enum)
	case kind == reflect.Struct && !isText:
		r.decodeStruct(n, v, path, nil)
	case kind == reflect.Slice && !isText:
		r.decodeList(n, v, path, enum)
	case kind == reflect.Map && !isText:
		r.decodeMap(n, v, path, enum)
	case r.expect(n, path, scalar):
		if err := setScalar(v, n.text, path, enum); err != nil {
			r.fail(n.line, path, "%v", err)
		}
	}
}

// decodeDayRule drops the method's default rule whole: without months, a rule
// means every month.
func (r *reader) decodeDayRule(n *node, rule *calendar.Rule, path string) {
	*rule = calendar.Rule{}
	if !r.read(n, rule, path) {
		return
	}
	if err := rule.Validate(); err != nil {
		r.fail(n.lineOf("months"), path, "%v", err)
	}
}

var shapeNames = map[shape]string{
	scalar:  "a single value",
	list:    "a list such as [a, b]",
	mapping: "keys and values such as {key: value}",
}

func (r *reader) expect(n *node, path string, shapes ...shape) bool {
	if slices.Contains(shapes, n.shape) {
		return true
	}
	names := make([]string, len(shapes))
	for i, s := range shapes {
		names[i] = shapeNames[s]
	}
	remedy := "check the brackets and the indentation"
	switch {
	case n.shape == blank:
		remedy = "give a value, indent the lines that belong to it, or remove it"
	case n.shape == scalar && shapes[0] == list:
		remedy = "put it in square brackets"
	case n.shape == mapping && shapes[0] == scalar:
		remedy += ", and quote text that holds a colon"
	}
	r.fail(n.line, path, "expected %s, found %s; %s", strings.Join(names, " or "), n.describe(), remedy)
	return false
}

func (r *reader) decodeList(n *node, v reflect.Value, path string, enum []string) {
	if !r.expect(n, path, list) {
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(n.items), len(n.items)))
	for i, item := range n.items {
		setDefaults(v.Index(i))
		r.decode(item, v.Index(i), join(path, strconv.Itoa(i)), enum)
	}
}

func (r *reader) decodeMap(n *node, v reflect.Value, path string, enum []string) {
	if !r.expect(n, path, mapping) {
		return
	}
	v.Set(reflect.MakeMap(v.Type()))
	for _, e := range n.entries {
		if e.value.shape == null {
			continue
		}
		key := reflect.New(v.Type().Key()).Elem()
		value := fresh(v.Type().Elem()).Elem()
		if err := setScalar(key, e.key, path, nil); err != nil {
			r.fail(e.line, path, "%v", err)
		}
		r.decode(e.value, value, join(path, e.key), enum)
		v.SetMapIndex(key, value)
	}
}

func (r *reader) decodeStruct(n *node, v reflect.Value, path string, otherKeys []string) {
	fields := fieldsOf(v.Type())
	if isChoice(fields) {
		r.decodeChoice(n, v, path, fields)
		return
	}
	if !r.expect(n, path, mapping) {
		return
	}
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	keys = append(keys, otherKeys...)
	for _, e := range n.entries {
		switch i := slices.Index(keys, e.key); {
		case i < 0:
			r.misspelt[slot{n, closest(e.key, keys)}] = true
			r.fail(e.line, path, "unknown key %s; %s", quote(e.key), keyRemedy(e, keys))
		case i < len(fields) && e.value.shape != null:
			r.decode(e.value, v.FieldByIndex(fields[i].index), join(path, e.key), fields[i].enum)
		}
	}
	for _, f := range fields {
		if f.required && r.lacks(n, f.key) {
			r.fail(n.line, path, "the key %s is missing; add it (%s)", f.key, asClause(f.doc))
		}
	}
}

// decodeChoice fills the field for the form that was written, and clears the others.
func (r *reader) decodeChoice(n *node, v reflect.Value, path string, fields []field) {
	shapes := make([]shape, len(fields))
	for i, f := range fields {
		shapes[i] = f.shape
	}
	if !r.expect(n, path, shapes...) {
		return
	}
	for _, f := range fields {
		if f.shape == n.shape {
			r.decode(n, v.FieldByIndex(f.index), path, f.enum)
		} else {
			v.FieldByIndex(f.index).SetZero()
		}
	}
}

func asClause(sentence string) string {
	if sentence == "" {
		return "it has no default"
	}
	return strings.ToLower(sentence[:1]) + strings.TrimSuffix(sentence[1:], ".")
}
