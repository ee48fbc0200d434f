package engine

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
)

// defaulter is settings that have defaults.
type defaulter interface{ SetDefaults() }

// SettingsError reports what is wrong with the settings of an index.
type SettingsError struct {
	Index    IndexID
	Kind     string // the method's
	Problems []Problem
}

func (e *SettingsError) Error() string {
	var all []error
	for _, p := range e.Problems {
		key := e.Kind
		if p.Key != "" {
			key += "." + p.Key
		}
		all = append(all, fmt.Errorf("index %s: %s: %s", e.Index, key, p.Message))
	}
	return fmt.Sprint(errors.Join(all...))
}

// completed returns the plan with every method valid, after any defaults that it
// needs. The caller's indexes and methods stay as they are.
func (p *Plan) completed() (*Plan, error) {
	indexes := make([]*Index, len(p.order))
	var failures []error
	for i, x := range p.order {
		var err error
		indexes[i], err = x.completed()
		failures = append(failures, err)
	}
	if err := errors.Join(failures...); err != nil {
		return nil, err
	}
	if slices.Equal(indexes, p.order) {
		return p, nil
	}
	return NewPlan(indexes)
}

// completed returns the index itself if its methods are valid, or else a copy that
// has their defaults.
func (x *Index) completed() (*Index, error) {
	if !(x.Base.Value > 0) || math.IsInf(x.Base.Value, 0) {
		return nil, fmt.Errorf("index %s: its base value is %g; give a number above zero", x.ID, x.Base.Value)
	}
	methods := x.methods()
	changed := false
	for i, method := range methods {
		if len(method.Validate(x)) == 0 {
			continue
		}
		methods[i] = withDefaults(method)
		if problems := methods[i].Validate(x); len(problems) > 0 {
			return nil, &SettingsError{x.ID, method.Kind(), problems}
		}
		changed = true
	}
	if !changed {
		return x, nil
	}
	complete := *x
	complete.Method = methods[0]
	complete.Changes = slices.Clone(x.Changes)
	for i := range complete.Changes {
		complete.Changes[i].Method = methods[i+1]
	}
	return &complete, nil
}

// withDefaults returns a copy of a method in which each field that is zero has its default.
func withDefaults(method Method) Method {
	given := reflect.ValueOf(method)
	if given.Kind() != reflect.Pointer || given.Elem().Kind() != reflect.Struct {
		return method
	}
	return filled(given.Elem()).Interface().(Method)
}

// filled returns a pointer to a copy of a struct whose zero fields have their
// defaults, as have those of the structs that it points to.
func filled(given reflect.Value) reflect.Value {
	defaults := reflect.New(given.Type())
	if d, ok := defaults.Interface().(defaulter); ok {
		d.SetDefaults()
	}
	result := reflect.New(given.Type())
	result.Elem().Set(given)
	for i := range given.NumField() {
		field := result.Elem().Field(i)
		switch {
		case !field.CanSet():
		case field.IsZero():
			field.Set(defaults.Elem().Field(i))
		case field.Kind() == reflect.Pointer && field.Type().Implements(reflect.TypeFor[defaulter]()):
			field.Set(filled(field.Elem()))
		}
	}
	return result
}
