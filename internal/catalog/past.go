package catalog

import (
	"reflect"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// SamePast reports whether two versions of an index have the same settings and exceptions up to a day.
func SamePast(a, b *engine.Index, through calendar.Date) bool {
	for _, change := range slices.Concat(a.Changes, b.Changes, []engine.Change{{From: a.Base.Date}}) {
		if change.From <= through && !reflect.DeepEqual(a.MethodOn(change.From), b.MethodOn(change.From)) {
			return false
		}
	}
	return reflect.DeepEqual(exceptionsThrough(a, through), exceptionsThrough(b, through))
}

func exceptionsThrough(index *engine.Index, through calendar.Date) []engine.Exception {
	var past []engine.Exception
	for _, exception := range index.Exceptions {
		// An end on the day itself changes nothing before it.
		if exception.Date <= through && (exception.Kind != engine.End || exception.Date < through) {
			past = append(past, exception)
		}
	}
	return past
}
