// Package faults collects what is wrong with a method's settings.
package faults

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// List holds the problems found so far, in the order of the checks.
type List []engine.Problem

// Unless notes a problem with a key if a condition fails.
func (l *List) Unless(ok bool, key, format string, args ...any) {
	if !ok {
		*l = append(*l, engine.Problem{Key: key, Message: fmt.Sprintf(format, args...)})
	}
}

// Rule checks a day rule, which may be absent, and reports whether it is sound.
func (l *List) Rule(key string, rule *calendar.Rule) bool {
	if rule == nil {
		return true
	}
	err := rule.Validate()
	l.Unless(err == nil, key, "%v", err)
	return err == nil
}
