package rulebook

import (
	"strconv"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
)

// checks returns the settings of the checks, from the top of the rulebook or from
// its production section.
func (r *reader) checks(root *node, keys bookKeys) *checks.Settings {
	scheduled := keys.Production != nil && keys.Production.Checks != nil
	switch {
	case scheduled && keys.Checks != nil:
		r.failAt(root, "production.checks", "checks also stands at the top of the rulebook; move these keys there")
		return keys.Checks
	case scheduled:
		r.subject = "production"
		defer func() { r.subject = "" }()
		r.validateChecks(root.get("production"), keys.Production.Checks)
		return keys.Production.Checks
	case keys.Checks != nil:
		r.validateChecks(root, keys.Checks)
		return keys.Checks
	}
	return checks.Defaults()
}

// validateChecks judges the settings under the key checks of n.
func (r *reader) validateChecks(n *node, settings *checks.Settings) {
	for _, p := range settings.Validate() {
		path := join("checks", p.Key)
		if !r.failedOn(n.lineOf(path)) {
			r.failAt(n, path, "%s", p.Message)
		}
	}
	for i, name := range settings.Off {
		r.checkName(n, "checks.off."+strconv.Itoa(i), name)
	}
	for i, a := range settings.Accept {
		r.checkName(n, "checks.accept."+strconv.Itoa(i)+".check", a.Check)
	}
}

func (r *reader) checkName(n *node, path string, name engine.Check) {
	if name == "" || checks.Known(name) {
		return
	}
	var names []string
	for _, known := range checks.Names() {
		names = append(names, string(known))
	}
	remedy := "docs/checks.md lists them"
	if near := closest(string(name), names); near != "" {
		remedy = "did you mean " + near + "?"
	}
	r.failAt(n, path, "there is no check %s; %s", quote(string(name)), remedy)
}
