package delivery

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// This file words the changes that subscribers are told of.

// changesSince returns what takes effect in an index after one day, and what a later
// version has changed about the days before. was is the index as it then stood, or nil.
func changesSince(was, index *engine.Index, previous, date calendar.Date) []publish.Announcement {
	var all []publish.Announcement
	if was != nil && previous >= index.Base.Date && isRunning(index, date) {
		all = methodChanges(index.ID, date, rulebook.MethodSettings(was, previous),
			rulebook.MethodSettings(index, previous))
	}
	for _, change := range index.Changes {
		if change.From > previous && isRunning(index, change.From) {
			all = append(all, methodChanges(index.ID, change.From, rulebook.MethodSettings(index, change.From-1),
				rulebook.MethodSettings(index, change.From))...)
		}
	}
	for _, exception := range exceptionsToTell(index) {
		if effectiveDay(exception) > previous || was != nil && !hasException(was, exception) {
			all = append(all, announceException(index.ID, exception))
		}
	}
	return all
}

func isRunning(index *engine.Index, date calendar.Date) bool {
	return index.End().IsZero() || date <= index.End()
}

func methodChanges(id engine.IndexID, from calendar.Date, before, after rulebook.Settings) []publish.Announcement {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(keys)
	var all []publish.Announcement
	for _, key := range slices.Compact(keys) {
		if before[key] == after[key] {
			continue
		}
		all = append(all, publish.Announcement{
			Index:     id,
			Kind:      publish.Methodology,
			Effective: from,
			Item:      key,
			Old:       before[key],
			New:       after[key],
			Message: fmt.Sprintf("From %s, the setting %s is %s. It was %s.",
				from, key, cmp.Or(after[key], "not set"), cmp.Or(before[key], "not set")),
		})
	}
	return all
}

// exceptionsToTell leaves out acceptances, which change no figure, and the
// exceptions that a later one or the index's end has made void.
func exceptionsToTell(index *engine.Index) []engine.Exception {
	var told []engine.Exception
	for i, exception := range index.Exceptions {
		replaced := slices.ContainsFunc(index.Exceptions[i+1:], func(later engine.Exception) bool {
			sameMatter := later.Kind == exception.Kind && later.Security == exception.Security
			return sameMatter && later.Date == exception.Date
		})
		skipped := exception.Kind != engine.Skip && changesAReview(exception) &&
			slices.ContainsFunc(index.Exceptions, func(other engine.Exception) bool {
				return other.Kind == engine.Skip && other.Date == exception.Date
			})
		hasDays := exception.Date >= index.Base.Date && isRunning(index, exception.Date)
		if exception.Kind != engine.Accept && hasDays && !replaced && !skipped {
			told = append(told, exception)
		}
	}
	return told
}

func changesAReview(exception engine.Exception) bool {
	return exception.Kind == engine.Postpone || exception.Kind == engine.Override
}

func hasException(index *engine.Index, exception engine.Exception) bool {
	return slices.ContainsFunc(index.Exceptions, func(own engine.Exception) bool {
		return reflect.DeepEqual(own, exception)
	})
}

func effectiveDay(exception engine.Exception) calendar.Date {
	if exception.Kind == engine.Postpone {
		return exception.To
	}
	return exception.Date
}

func announceException(id engine.IndexID, x engine.Exception) publish.Announcement {
	a := publish.Announcement{
		Index:     id,
		Kind:      publish.AnnouncementKind(x.Kind),
		Effective: effectiveDay(x),
		Reason:    x.Reason,
	}
	switch x.Kind {
	case engine.Postpone:
		a.Old = x.Date.String()
		a.New = x.To.String()
		a.Message = fmt.Sprintf("The review scheduled for %s moves to %s.", x.Date, x.To)
	case engine.Skip:
		a.Message = fmt.Sprintf("The review scheduled for %s is left out.", x.Date)
	case engine.Override:
		a.New = rulebook.Inline(x.Weights)
		a.Message = fmt.Sprintf("The weights of the review scheduled for %s are set by hand.", x.Date)
	case engine.Rebase:
		a.New = strconv.FormatFloat(x.Value, 'f', -1, 64)
		a.Message = fmt.Sprintf("Every series is rebased to %s at the close of %s.", a.New, x.Date)
	case engine.End:
		a.Message = fmt.Sprintf("The index ends. It has no level after %s.", x.Date)
	case engine.Remove:
		a.Item = string(x.Security)
		a.New = "close"
		price := "its close"
		if x.Price != nil {
			a.New = strconv.FormatFloat(*x.Price, 'f', -1, 64)
			price = "a price of " + a.New
		}
		a.Message = fmt.Sprintf("If held, %s leaves after the close of %s, at %s. No review with a cut-off "+
			"through %s buys it.", x.Security, x.Date, price, max(x.Date, x.To))
	case engine.Accept:
	}
	return a
}

// dated gives announcements the day of their files, and the status that they have on it.
func dated(announcements []publish.Announcement, date calendar.Date) []publish.Announcement {
	for i := range announcements {
		a := &announcements[i]
		a.Date = date
		a.Status = publish.InEffect
		if a.Effective > date {
			a.Status = publish.Ahead
		}
	}
	return announcements
}

// withdrawals returns the changes that the previous day's files announced, and that are no longer to come.
func withdrawals(earlier, now []publish.Announcement, previous, date calendar.Date) []publish.Announcement {
	var all []publish.Announcement
	for _, a := range earlier {
		if a.Status == publish.Ahead && a.Effective > previous && !slices.ContainsFunc(now, a.SameChange) {
			a.Date = date
			a.Status = publish.Withdrawn
			a.Message = "This no longer holds: " + a.Message
			all = append(all, a)
		}
	}
	return all
}
