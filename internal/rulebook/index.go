package rulebook

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/engine"
)

// indexKeys are the keys of an index beside that of its method.
type indexKeys struct {
	ID   engine.IndexID `yaml:"id" required:"true" doc:"Names the index and its series; unique across all rulebooks."`
	Name string         `yaml:"name" doc:"A title for people."`
	commonKeys
	Changes    []*node            `yaml:"changes" doc:"Settings that change from a date, in date order."`
	Exceptions []engine.Exception `yaml:"exceptions" doc:"Single departures from the rules."`
}

// index reads one item of indexes. After a fault its result is incomplete, or nil.
func (r *reader) index(n, root *node, defaults commonKeys) *engine.Index {
	if !r.expect(n, "indexes", mapping) {
		return nil
	}
	if id := n.get("id"); id != nil && safeID.MatchString(id.text) {
		r.subject = "index " + id.text
		defer func() { r.subject = "" }()
	}
	var keys indexKeys
	sound := r.read(n, &keys, "", methodKinds()...)
	r.checkID(n, string(keys.ID))
	r.checkCommon(n, keys.commonKeys)
	for _, key := range []string{"calendar", "currency", "base"} {
		if r.lacks(n, key) && r.lacks(root, key) {
			r.fail(n.line, "", "there is no %s; set it at the top of the rulebook or in the index", key)
		}
	}
	x := &engine.Index{
		ID: keys.ID, Name: keys.Name, Exceptions: keys.Exceptions,
		Calendar: cmp.Or(keys.Calendar, defaults.Calendar),
		Currency: cmp.Or(keys.Currency, defaults.Currency),
		Base:     *cmp.Or(keys.Base, defaults.Base, &engine.Base{}),
	}
	if sound {
		r.checkExceptions(n, x)
	}
	prototype := r.chooseMethod(n, sound)
	if prototype == nil {
		return x
	}
	if prototype.HasVariants() {
		x.Returns = orDefault(keys.Returns, defaults.Returns)
		x.Currencies = orDefault(keys.Currencies, defaults.Currencies)
	}
	for _, key := range []string{"returns", "currencies"} {
		if !prototype.HasVariants() && n.get(key) != nil {
			r.failAt(n, key, "a %s index has one series, named by its id; remove the key", prototype.Kind())
		}
	}
	r.checkRemovals(n, x, prototype)
	settings := n.get(prototype.Kind())
	x.Method = r.method(prototype, settings)
	if x.Method != nil && r.validate(x, x.Method, settings, n.lineOf(prototype.Kind())) {
		r.changes(x, settings, keys.Changes)
	}
	return x
}

func orDefault[T any](own, inherited []T) []T {
	if own != nil {
		return own
	}
	return slices.Clone(inherited)
}

// chooseMethod stays silent about a missing method if the index's other keys
// were not sound, since one of them is then likely its misspelt name.
func (r *reader) chooseMethod(n *node, sound bool) engine.Method {
	named := slices.DeleteFunc(slices.Clone(methods), func(m engine.Method) bool { return n.get(m.Kind()) == nil })
	switch {
	case len(named) == 1:
		return named[0]
	case len(named) > 1:
		r.fail(n.lineOf(named[1].Kind()), "", "it has two methods, %s and %s; make them two indexes, "+
			"one naming the other with of", named[0].Kind(), named[1].Kind())
	case sound:
		r.fail(n.line, "", "it has no method; add one of %s", strings.Join(methodKinds(), ", "))
	}
	return nil
}

// method reads settings into a new method of the prototype's kind, or returns nil.
func (r *reader) method(prototype engine.Method, settings *node) engine.Method {
	method, _ := reflect.New(reflect.TypeOf(prototype).Elem()).Interface().(engine.Method)
	if !r.read(settings, method, prototype.Kind()) {
		return nil
	}
	return method
}

// validate reports what the method itself objects to; line is that of its key.
func (r *reader) validate(x *engine.Index, method engine.Method, settings *node, line int) bool {
	if x.Currency == "" || x.Base.Date.IsZero() || slices.Contains(x.Returns, "") || slices.Contains(x.Currencies, "") {
		return false // reported already, and the method would only stumble over it
	}
	located := *settings
	located.line = line
	problems := method.Validate(x)
	for _, p := range problems {
		r.fail(located.lineOf(p.Key), join(method.Kind(), p.Key), "%s", p.Message)
	}
	return len(problems) == 0
}

func (r *reader) checkRemovals(n *node, x *engine.Index, method engine.Method) {
	_, holds := method.(engine.Remover)
	for i, e := range x.Exceptions {
		if e.Kind == engine.Remove && !holds {
			r.failAt(n, "exceptions."+strconv.Itoa(i), "a %s index holds no securities; "+
				"remove %s from the index that it follows", method.Kind(), e.Security)
		}
	}
}

func (r *reader) checkExceptions(n *node, x *engine.Index) {
	onlyFor := []struct {
		key  string
		kind engine.ExceptionKind
	}{
		{"to", engine.Postpone}, {"weights", engine.Override}, {"value", engine.Rebase},
		{"check", engine.Accept}, {"item", engine.Accept}, {"security", engine.Remove}, {"price", engine.Remove},
	}
	for i, e := range x.Exceptions {
		path := "exceptions." + strconv.Itoa(i)
		if err := e.Validate(); err != nil {
			r.failAt(n, path, "%v", err)
		}
		if e.Date < x.Base.Date {
			r.failAt(n, path+".date", "%s is before the base date, %s; correct it or remove the exception",
				e.Date, x.Base.Date)
		}
		if e.Check != "" {
			r.checkName(n, path+".check", e.Check)
		}
		for _, only := range onlyFor {
			if (e.Kind == engine.Accept || e.Kind == engine.Remove) && only.key == "to" {
				continue
			}
			if e.Kind != only.kind && n.get("exceptions").items[i].get(only.key) != nil {
				r.failAt(n, join(path, only.key), "this key belongs to the kind %s, not %s; remove it",
					only.kind, e.Kind)
			}
		}
	}
}
