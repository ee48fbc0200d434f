package calendar

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/aa"
)

// builtins expands each calendar on its first use.
var builtins = map[Name]func() *Calendar{
	"weekdays": expandOnce("weekdays", nil),
	"global":   expandOnce("global", []*cal.Holiday{aa.NewYear}),
	"xasx":     expandOnce("xasx", sydney),
	"xetr":     expandOnce("xetr", xetra),
	"xlon":     expandOnce("xlon", london),
	"xnys":     expandOnce("xnys", newYork),
	"xnze":     expandOnce("xnze", newZealand),
	"xtks":     expandOnce("xtks", tokyo),
	"xtse":     expandOnce("xtse", toronto),
}

// The library dates holidays at midnight in the machine's zone by default.
// Where a clock change skips midnight, that lands on the day before.
func init() { cal.DefaultLoc = time.UTC }

// Builtin returns a built-in calendar, untouched by any holidays table.
func Builtin(name Name) (*Calendar, error) { return NewSet(nil).Get(name) }

// BuiltinNames returns the names of the built-in calendars, in ascending order.
func BuiltinNames() []Name { return slices.Sorted(maps.Keys(builtins)) }

func expandOnce(name Name, holidays []*cal.Holiday) func() *Calendar {
	return sync.OnceValue(func() *Calendar { return expand(name, holidays) })
}

// expand closes weekends and the day on which each holiday is observed.
func expand(name Name, holidays []*cal.Holiday) *Calendar {
	c := newWeekdays(name)
	firstYear := Earliest.Year()
	lastYear := Last.Year()
	for _, shared := range holidays {
		h := *shared // the rule for Japan's vernal equinox writes to its holiday
		for year := firstYear; year <= lastYear; year++ {
			_, observed := h.Calc(year)
			if d := DateOf(observed); !observed.IsZero() && c.IsBusinessDay(d) {
				c.mark(d, h.Name)
			}
		}
	}
	return c
}

// once is a closure that does not recur.
func once(date, reason string) *cal.Holiday {
	y, m, d := MustParseDate(date).YMD()
	return between(y, y, yearly(m, d, reason))
}

// yearly is a closure on a fixed date, not made up for if that is a weekend.
func yearly(m time.Month, day int, reason string) *cal.Holiday {
	return &cal.Holiday{Name: reason, Month: m, Day: day, Func: cal.CalcDayOfMonth}
}

// between keeps h from one year to another, both included.
func between(firstYear, lastYear int, h *cal.Holiday) *cal.Holiday {
	return h.Clone(&cal.Holiday{StartYear: firstYear, EndYear: lastYear})
}

func since(firstYear int, h *cal.Holiday) *cal.Holiday {
	return h.Clone(&cal.Holiday{StartYear: firstYear})
}

func until(lastYear int, h *cal.Holiday) *cal.Holiday {
	return h.Clone(&cal.Holiday{EndYear: lastYear})
}

// except leaves h out in some years, in place of any that it left out before.
func except(h *cal.Holiday, years ...int) *cal.Holiday {
	return h.Clone(&cal.Holiday{Except: years})
}

// onWeekday is a closure on the nth given weekday of a month.
func onWeekday(m time.Month, weekday time.Weekday, n int, reason string) *cal.Holiday {
	return &cal.Holiday{Name: reason, Month: m, Weekday: weekday, Offset: n, Func: cal.CalcWeekdayOffset}
}

// mondayFrom is a closure on the first Monday on or after a date.
func mondayFrom(m time.Month, day int, reason string) *cal.Holiday {
	return &cal.Holiday{Name: reason, Month: m, Day: day, Weekday: time.Monday, Offset: 1, Func: cal.CalcWeekdayFrom}
}

func named(name string, h *cal.Holiday) *cal.Holiday {
	return h.Clone(&cal.Holiday{Name: name})
}

// sundayToMonday observes h on Monday if it falls on a Sunday, and not at all
// if it falls on a Saturday.
func sundayToMonday(h *cal.Holiday) *cal.Holiday {
	return h.Clone(&cal.Holiday{Observed: []cal.AltDay{{Day: time.Sunday, Offset: 1}}})
}
