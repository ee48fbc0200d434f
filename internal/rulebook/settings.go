package rulebook

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// Settings gives the value of each key, defaults included, by a path such as basket.capping.max.
// However a file spells a value, it reads the same here. A key without a value is absent.
type Settings map[string]string

// Settings returns those that concern the whole rulebook.
func (b *Rulebook) Settings() Settings {
	settings := Settings{}
	settings.add("name", reflect.ValueOf(b.Name))
	settings.add("calendar", reflect.ValueOf(b.Calendar))
	settings.add("approvals", reflect.ValueOf(b.Approvals))
	settings.add("checks", reflect.ValueOf(b.Checks))
	settings.add("restatement", reflect.ValueOf(b.Restatement))
	settings.add("publishing", reflect.ValueOf(b.Publishing))
	for _, entry := range b.Deliveries {
		settings.add(join("deliveries", string(entry.Name)), reflect.ValueOf(entry))
		// The name is in the path already.
		delete(settings, join("deliveries", string(entry.Name))+".name")
	}
	if b.Production != nil {
		production := reflect.ValueOf(*b.Production)
		for _, f := range fieldsOf(production.Type()) {
			// These two may stand in either place, and have been added above.
			if f.key != "approvals" && f.key != "checks" {
				settings.add(join("production", f.key), production.FieldByIndex(f.index))
			}
		}
	}
	return settings
}

// IndexSettings returns those of an index that no change can date.
func IndexSettings(index *engine.Index) Settings {
	settings := Settings{}
	settings.add("name", reflect.ValueOf(index.Name))
	settings.add("calendar", reflect.ValueOf(index.Calendar))
	settings.add("currency", reflect.ValueOf(index.Currency))
	settings.add("base", reflect.ValueOf(index.Base))
	settings.add("returns", reflect.ValueOf(index.Returns))
	settings.add("currencies", reflect.ValueOf(index.Currencies))
	return settings
}

// MethodSettings returns those of an index's method on a day.
func MethodSettings(index *engine.Index, date calendar.Date) Settings {
	method := index.MethodOn(date)
	settings := Settings{}
	settings.add(method.Kind(), reflect.ValueOf(method))
	return settings
}

// Inline writes an exception, a method or any other part of a rulebook on one line, in YAML's flow style.
func Inline[T any](part T) string { return inline(reflect.ValueOf(part)) }

func (s Settings) add(path string, v reflect.Value) {
	v = resolve(v)
	members, isMapping := membersOf(v)
	if v.Kind() == reflect.Slice && isMappingType(v.Type().Elem()) {
		for i := range v.Len() {
			s.add(join(path, strconv.Itoa(i)), v.Index(i))
		}
		return
	}
	if !isMapping {
		if text := inline(v); text != "" {
			s[path] = text
		}
		return
	}
	for key, member := range members {
		s.add(join(path, key), member)
	}
}

// resolve follows pointers, and picks the form in which a choice was written.
func resolve(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() != reflect.Struct || !isChoice(fieldsOf(v.Type())) {
		return v
	}
	forms := fieldsOf(v.Type())
	written := max(slices.IndexFunc(forms, func(f field) bool { return !v.FieldByIndex(f.index).IsZero() }), 0)
	return v.FieldByIndex(forms[written].index)
}

func isMappingType(t reflect.Type) bool {
	return t.Kind() == reflect.Map || t.Kind() == reflect.Struct && len(fieldsOf(t)) > 0
}

// membersOf returns the values of a struct or a map, by their keys in a rulebook.
func membersOf(v reflect.Value) (members map[string]reflect.Value, isMapping bool) {
	if !v.IsValid() || !isMappingType(v.Type()) {
		return nil, false
	}
	members = map[string]reflect.Value{}
	if v.Kind() == reflect.Map {
		for key, value := range v.Seq2() {
			members[inline(key)] = value
		}
		return members, true
	}
	for _, f := range fieldsOf(v.Type()) {
		member := v.FieldByIndex(f.index)
		if !f.zeroIsUnset || !member.IsZero() {
			members[f.key] = member
		}
	}
	return members, true
}

// inline returns "" for what is not set. Within a mapping it leaves out zeros too.
func inline(v reflect.Value) string {
	v = resolve(v)
	members, isMapping := membersOf(v)
	var parts []string
	switch {
	case !v.IsValid():
		return ""
	case isMapping:
		for _, key := range slices.Sorted(maps.Keys(members)) {
			text := inline(members[key])
			if text != "" && (v.Kind() == reflect.Map || !members[key].IsZero()) {
				parts = append(parts, key+": "+text)
			}
		}
		return enclose("{", parts, "}")
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, inline(v.Index(i)))
		}
		return enclose("[", parts, "]")
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case v.Type() == reflect.TypeFor[time.Month]():
		return strconv.FormatInt(v.Int(), 10)
	}
	return fmt.Sprint(v.Interface())
}

func enclose(opening string, parts []string, closing string) string {
	if len(parts) == 0 {
		return ""
	}
	return opening + strings.Join(parts, ", ") + closing
}
