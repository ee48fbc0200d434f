package engine

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Removal is the type of the action that stands for a [Remove] exception.
const Removal market.ActionType = "removal"

// Readmitted is the alert for a review that buys a security which was once removed.
const Readmitted AlertKind = "readmitted"

// Remover is a [Holder] that can take a security out between reviews.
//
// It is plumbing for methods.
type Remover interface {
	// Remove takes the security of one of [Env.Removals] out after the day's close,
	// without moving any level. It reports whether the index held it.
	Remove(day *Day, state State, removal market.Action, reason string) (held bool, err error)
}

// Removals returns those dated after one day and through another, as actions under the ids of the data's day.
//
// It is plumbing for methods.
func (e Env) Removals(after, through calendar.Date) []market.Action {
	var actions []market.Action
	for _, x := range e.removals(after, through) {
		actions = append(actions, e.removalAction(x))
	}
	return actions
}

// removals returns the latest exception of each security within a period.
func (e Env) removals(after, through calendar.Date) []*Exception {
	var due []*Exception
	for i := range e.Index.Exceptions {
		x := &e.Index.Exceptions[i]
		if x.Kind == Remove && x.Date > after && e.lastRemoval(e.removed(x), through) == x {
			due = append(due, x)
		}
	}
	return due
}

// removed returns the id that a removal's security has on the data's day.
func (e Env) removed(x *Exception) market.ID { return e.Market.Follow(x.Security, x.Date) }

func (e Env) removalAction(x *Exception) market.Action {
	action := market.Action{Date: x.Date, ID: e.removed(x), Type: Removal}
	if x.Price != nil {
		action.Price = *x.Price
		action.HasPrice = true
	}
	return action
}

// lastRemoval returns a security's latest removal on or before a day, or nil.
func (e Env) lastRemoval(id market.ID, d calendar.Date) *Exception {
	var last *Exception
	for i := range e.Index.Exceptions {
		x := &e.Index.Exceptions[i]
		if x.Kind == Remove && x.Date <= d && (last == nil || x.Date >= last.Date) && e.removed(x) == id {
			last = x
		}
	}
	return last
}

// Exit returns why a review may not hold a security, as known on a day: it has
// ceased to trade, or a removal still keeps it out.
//
// It is plumbing for methods.
func (e Env) Exit(id market.ID, event Event, d calendar.Date) (market.Action, bool) {
	if exit, gone := e.Market.Exit(id, d); gone {
		return exit, true
	}
	x := e.lastRemoval(id, d)
	if x == nil || e.mayReturn(id, x, event) {
		return market.Action{}, false
	}
	return e.removalAction(x), true
}

// mayReturn reports whether a review may buy a removed security. It must have traded
// again, or it would be bought at a price from before its removal. A rebalance only
// restores known members, so a reconstitution or an override must have come first.
func (e Env) mayReturn(id market.ID, x *Exception, event Event) bool {
	keptOut := max(x.Date, x.To)
	if event.Cutoff <= keptOut {
		return false
	}
	if last, _ := e.Market.LastClose(id, event.Cutoff); last.Date <= x.Date {
		return false
	}
	choosesAnew := func(review Event) bool {
		override := e.Index.exception(Override, review.Scheduled)
		named := override != nil && (override.Weights[id] > 0 || override.Weights[x.Security] > 0)
		return review.Cutoff > keptOut && (review.Kind == Reconstitution || named)
	}
	return choosesAnew(event) || slices.ContainsFunc(e.reviewsBefore(event, keptOut), choosesAnew)
}

// RemovedSinceReview reports whether a security was removed by a day, and after the review before an event.
//
// It is plumbing for methods.
func (e Env) RemovedSinceReview(id market.ID, event Event, d calendar.Date) bool {
	x := e.lastRemoval(id, d)
	return x != nil && len(e.reviewsBefore(event, x.Date)) == 0
}

// reviewsBefore returns the events from a day up to another event, which is left out.
func (e Env) reviewsBefore(event Event, from calendar.Date) []Event {
	// A fault in these dates stops the index on the day itself, before the later event is reached.
	events, _ := e.Events(from, event.Implementation-1)
	return events
}

// remove carries out the removals that are due at the day's close.
func (c *Calculation) remove(day *Day, method Method) error {
	if day.IsBase() {
		return nil // The first review leaves them out.
	}
	for _, x := range day.removals(day.Previous, day.Date) {
		removal := day.removalAction(x)
		if remover, holds := method.(Remover); holds {
			held, err := remover.Remove(day, c.state, removal, x.Reason)
			if err != nil {
				return err
			}
			if held {
				continue
			}
		}
		day.Alert(UnusedException, "the removal of %s on %s took nothing out, as the index did not hold it; "+
			"it only keeps it out of reviews", removal.ID, x.Date)
	}
	return nil
}

// alertReadmitted tells of each security that a review has bought back after its removal.
func (d *Day) alertReadmitted(done *Implementation) {
	for _, x := range d.removals(0, d.Date) {
		id := d.removed(x)
		isIt := func(w Weight) bool { return w.ID == id }
		if slices.ContainsFunc(done.After, isIt) && !slices.ContainsFunc(done.Before, isIt) {
			d.Alert(Readmitted, "the review buys %s, which was removed on %s; "+
				"if it must stay out, remove it again with a day in `to`", id, x.Date)
		}
	}
}
