package calendar

import (
	"maps"
	"slices"
	"sync"
)

var builtins = map[Name]func() *Calendar{
	"weekdays": sync.OnceValue(func() *Calendar { return newWeekdays("weekdays") }),
}

// Builtin returns a built-in calendar, untouched by any holidays table.
func Builtin(name Name) (*Calendar, error) { return NewSet(nil).Get(name) }

// BuiltinNames returns the names of the built-in calendars, in ascending order.
func BuiltinNames() []Name { return slices.Sorted(maps.Keys(builtins)) }
