package rulebook

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// changeKeys are the keys of a change beside that of the index's method.
type changeKeys struct {
	From calendar.Date `yaml:"from" required:"true" doc:"The first day under the new settings."`
}

// changes lays each change over the settings before it.
func (r *reader) changes(x *engine.Index, settings *node, changes []*node) {
	kind := x.Method.Kind()
	subject := r.subject
	previous := x.Base.Date
	for _, n := range changes {
		var keys changeKeys
		r.subject = subject
		if !r.read(n, &keys, "changes", kind) {
			return
		}
		if keys.From <= previous {
			r.fail(n.lineOf("from"), "changes.from",
				"%s is not after %s; list changes in date order, each after the base date", keys.From, previous)
		}
		previous = keys.From
		r.subject = subject + " from " + keys.From.String()
		patch := n.get(kind)
		if patch == nil {
			r.fail(n.line, "", "nothing changes; add %s with the keys that do", kind)
			return
		}
		settings = r.overlay(settings, patch, kind)
		r.repeated += settings.size
		if r.repeated > maxValues {
			r.fail(n.line, "", "with the settings written out at each change, the file holds more than %d values; "+
				"move long lists to the members table", maxValues)
			return
		}
		method := r.method(x.Method, settings)
		if method == nil || !r.validate(x, method, settings, n.lineOf(kind)) {
			return
		}
		x.Changes = append(x.Changes, engine.Change{From: keys.From, Method: method})
	}
}

// overlay merges as RFC 7386 does: maps key by key, null removes a key, and
// anything else replaces what was there. It changes neither node.
func (r *reader) overlay(base, patch *node, path string) *node {
	if base.shape != mapping || patch.shape != mapping {
		return patch
	}
	merged := &node{shape: mapping, line: patch.line, entries: slices.Clone(base.entries)}
	for _, e := range patch.entries {
		switch i := base.index(e.key); {
		case i >= 0:
			merged.entries[i] = entry{e.key, e.line, r.overlay(base.entries[i].value, e.value, join(path, e.key))}
		case e.value.shape == null:
			r.fail(e.line, path, "null removes the key %s, which is not set; check its spelling", quote(e.key))
		default:
			merged.entries = append(merged.entries, e)
		}
	}
	for _, e := range merged.entries {
		merged.size += e.value.size
	}
	return merged
}
