package preview

import (
	"cmp"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Change is a step from the rulebooks in force to others.
type Change struct {
	Current *catalog.State
	Next    *catalog.Catalog
}

// Settings lists the keys of a rulebook whose values would change.
// The schedule has the holidays and the dates of lists.
func (c Change) Settings(next *rulebook.Rulebook, schedule *market.Data) []Setting {
	var settings []Setting
	var firstDay calendar.Date
	for _, index := range next.Indexes {
		firstDay = earliest(firstDay, c.Current.NextDay(index))
	}
	whole := Setting{Rulebook: next.ID, Effective: firstDay}
	// Of a rulebook that is new or cannot be read, every default would be listed.
	if current, err := c.Current.Rulebook(next.ID); err == nil {
		settings = differences(whole, current.Settings(), next.Settings())
	}
	for _, index := range c.Current.Plan.Indexes() {
		if c.Current.Owner(index.ID).ID == next.ID && c.Next.Owner(index.ID) != next {
			removed := whole
			removed.Index = index.ID
			settings = append(settings, differences(removed, wholeIndex(index), nil)...)
		}
	}
	for _, index := range next.Indexes {
		settings = append(settings, c.indexSettings(next.ID, index, schedule)...)
	}
	return settings
}

func (c Change) indexSettings(id model.RulebookID, next *engine.Index, schedule *market.Data) []Setting {
	template := Setting{Rulebook: id, Index: next.ID, Effective: c.Current.NextDay(next)}
	current := c.Current.Plan.Index(next.ID)
	if current == nil || c.Current.Owner(next.ID).ID != id {
		return differences(template, nil, wholeIndex(next))
	}
	// An index that has ended may be given further days.
	template.Effective = earliest(template.Effective, c.Current.NextDay(current))
	return slices.Concat(
		differences(template, rulebook.IndexSettings(current), rulebook.IndexSettings(next)),
		methodSettings(template, current, next, schedule),
		exceptionSettings(template, current, next),
	)
}

// wholeIndex stands for an index that is added or removed.
func wholeIndex(index *engine.Index) rulebook.Settings {
	return rulebook.Settings{index.Method.Kind(): cmp.Or(rulebook.Inline(index.Method), "{}")}
}

// differences copies a template for each key whose value differs, in the order of the keys.
func differences(template Setting, before, after rulebook.Settings) []Setting {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(keys)
	var settings []Setting
	for _, key := range slices.Compact(keys) {
		if before[key] != after[key] {
			template.Key = key
			template.Old = before[key]
			template.New = after[key]
			settings = append(settings, template)
		}
	}
	return settings
}

// methodSettings compares the methods over each period between dated changes. A difference
// that lasts through several periods is listed once, with its first day still to be produced.
func methodSettings(template Setting, current, next *engine.Index, schedule *market.Data) []Setting {
	starts := []calendar.Date{min(current.Base.Date, next.Base.Date)}
	for _, change := range slices.Concat(current.Changes, next.Changes) {
		starts = append(starts, change.From)
	}
	slices.Sort(starts)
	starts = slices.Compact(starts)
	var settings []Setting
	// running has the place in settings of each difference of the period before.
	running := map[Setting]int{}
	for i, start := range starts {
		last := calendar.Last
		if i+1 < len(starts) {
			last = starts[i+1] - 1
		}
		effective, firstReview := firstDays(next, schedule, template.Effective, start, last)
		found := differences(template, rulebook.MethodSettings(current, start), rulebook.MethodSettings(next, start))
		stillRunning := map[Setting]int{}
		for _, difference := range found {
			at, continues := running[difference]
			if !continues {
				at = len(settings)
				settings = append(settings, difference)
				settings[at].Effective = 0
			}
			settings[at].Effective = cmp.Or(settings[at].Effective, effective)
			settings[at].FirstReview = cmp.Or(settings[at].FirstReview, firstReview)
			stillRunning[difference] = at
		}
		running = stillRunning
	}
	return settings
}

// firstDays returns the first business day of a period that is still to be produced, and the day of the
// first event under the period's settings. Each is zero if there is none. nextDay is the index's.
func firstDays(
	index *engine.Index, schedule *market.Data, nextDay, start, last calendar.Date,
) (effective, firstReview calendar.Date) {
	from := max(start, nextDay)
	if nextDay.IsZero() || from > last {
		return 0, 0
	}
	// A calendar that is unknown or faulty is reported by the run.
	env, err := engine.NewEnv(index, schedule)
	if err != nil {
		return from, 0
	}
	effective = env.Calendar.OnOrAfter(from)
	events, err := env.Events(from, min(from.AddDays(2*model.ReviewHorizon), calendar.Last))
	if err != nil {
		return effective, 0
	}
	for _, event := range events {
		if event.Scheduled >= start && event.Scheduled <= last {
			return effective, event.Implementation
		}
	}
	return effective, 0
}

// exceptionSettings lists the exceptions that only one of the two files has.
func exceptionSettings(template Setting, current, next *engine.Index) []Setting {
	var settings []Setting
	for _, exception := range exceptionsMissing(current, next) {
		setting := exceptionSetting(template, exception)
		setting.Old = rulebook.Inline(exception)
		settings = append(settings, setting)
	}
	for _, exception := range exceptionsMissing(next, current) {
		setting := exceptionSetting(template, exception)
		setting.New = rulebook.Inline(exception)
		settings = append(settings, setting)
	}
	return settings
}

func exceptionsMissing(from, in *engine.Index) []engine.Exception {
	return slices.DeleteFunc(slices.Clone(from.Exceptions), func(exception engine.Exception) bool {
		return slices.ContainsFunc(in.Exceptions, func(other engine.Exception) bool {
			return rulebook.Inline(other) == rulebook.Inline(exception)
		})
	})
}

func exceptionSetting(template Setting, exception engine.Exception) Setting {
	template.Key = "exceptions"
	isPast := max(exception.Date, exception.To) < template.Effective && exception.Kind != engine.End
	if isPast {
		template.Effective = 0
	} else {
		template.Effective = max(template.Effective, exception.Date)
	}
	return template
}

// earliest returns the earlier of two dates, either of which may be zero for none.
func earliest(a, b calendar.Date) calendar.Date {
	if a.IsZero() || b.IsZero() {
		return max(a, b)
	}
	return min(a, b)
}
