package calendar

import (
	"fmt"
	"slices"
	"strings"
	"sync"
)

// Holiday is a row of the holidays table. It closes a day, or opens it if Open
// is true.
type Holiday struct {
	Date     Date
	Calendar Name
	Open     bool
}

// Set is the built-in calendars with a holidays table laid over them. It is
// immutable and safe for concurrent use. A nil Set holds the built-ins alone.
type Set struct {
	table   []Holiday
	amended map[Name]func() *Calendar
	// plainBefore is the day before which the calendars know only weekends.
	plainBefore Date
}

// NewSet lays holidays over the built-in calendars. A name that is not built in
// makes a new calendar over weekdays. Of several rows for one calendar and day
// the last wins. Rows outside [Earliest] to [Last] change no day.
func NewSet(holidays []Holiday) *Set {
	rows := map[Name][]Holiday{}
	for _, h := range holidays {
		rows[h.Calendar] = append(rows[h.Calendar], h)
	}
	s := &Set{table: slices.Clone(holidays), amended: make(map[Name]func() *Calendar, len(rows))}
	for name, own := range rows {
		s.amended[name] = sync.OnceValue(func() *Calendar { return amend(name, own) })
	}
	return s
}

// Get returns the named calendar. Its error lists the names that are known.
func (s *Set) Get(name Name) (*Calendar, error) {
	c, err := s.whole(name)
	if err != nil {
		return nil, err
	}
	if s == nil || s.plainBefore.IsZero() {
		return c, nil
	}
	shorter := *c
	shorter.plainBefore = s.plainBefore
	return &shorter, nil
}

// whole returns a calendar with all its years.
func (s *Set) whole(name Name) (*Calendar, error) {
	if s != nil && s.amended[name] != nil {
		return s.amended[name](), nil
	}
	if builtin, ok := builtins[name]; ok {
		return builtin(), nil
	}
	var known []string
	for _, n := range s.Names() {
		known = append(known, string(n))
	}
	return nil, fmt.Errorf("unknown calendar %q: use one of %s, or define it in the holidays table",
		name, strings.Join(known, ", "))
}

// Names returns the names of all the set's calendars, in ascending order.
func (s *Set) Names() []Name {
	names := BuiltinNames()
	if s != nil {
		for name := range s.amended {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func amend(name Name, rows []Holiday) *Calendar {
	builtin, ok := builtins[name]
	if !ok {
		builtin = builtins["weekdays"]
	}
	base := builtin()
	c := &Calendar{name: name, days: slices.Clone(base.days), reasons: slices.Clone(base.reasons)}
	for _, h := range rows {
		if h.Open {
			c.mark(h.Date, "")
		} else {
			c.mark(h.Date, "Closed by the holidays table")
		}
	}
	return c
}
