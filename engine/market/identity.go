package market

import (
	"cmp"
	"math"
	"slices"

	"example.com/indexflow/calendar"
)

// This file says which security an id stands for on a day. A renamed security
// answers to its old id as well as its new one, until another takes the old one.

// endOfTime is later than any date in the data.
const endOfTime = calendar.Date(math.MaxInt32 - 1)

// listing is a security for as long as it has one id. Only the ids that a rename
// names have listings.
type listing struct {
	id   ID
	from calendar.Date // zero for the first security to have the id
	// reused is the day on which another listing takes the id, or endOfTime.
	reused calendar.Date
	// previous and next are the security's listings before and after a rename.
	previous, next *listing
	// early holds what was filed under the id before the rename made it this security's.
	early *listing
	// renamed is the action that began the listing, if one did.
	renamed Action
	// conflict is a rename of the same day that contradicts it, if there is one.
	conflict Action

	history
}

// At returns the data as it is understood on a day: an id stands for the
// security that has it then, lists use the ids of that day, and [Data.Security]
// gives the row then in force. The data that [New] returns is understood as of
// the last of its rows. Both share their series and their shortfall.
func (m *Data) At(d calendar.Date) *Data {
	if !m.changes || d == m.day {
		return m
	}
	view := *m
	view.day = d
	return &view
}

// SameFork reports whether two values differ at most in the day that [Data.At] gave them.
func (m *Data) SameFork(other *Data) bool { return other != nil && m.wanted == other.wanted }

// HasRenames reports whether any security was or will be renamed.
func (m *Data) HasRenames() bool { return len(m.listings) > 0 }

// Follow returns the id that a security has on the data's day, given the one
// that it had on another.
func (m *Data) Follow(id ID, named calendar.Date) ID {
	if l := m.follow(id, named); l != nil {
		return l.id
	}
	return id
}

func (m *Data) follow(id ID, named calendar.Date) *listing {
	l := m.holder(id, named)
	if l == nil {
		return nil
	}
	for l.next != nil && l.next.from <= m.day {
		l = l.next
	}
	for l.previous != nil && l.from > m.day {
		l = l.previous
	}
	return l
}

// holder returns the last listing to take an id by d, or nil if no rename names the id.
func (m *Data) holder(id ID, d calendar.Date) *listing {
	for _, l := range slices.Backward(m.listings[id]) {
		if l.from <= d {
			return l
		}
	}
	return nil
}

// listing returns what an id stands for on the data's day, or nil if no rename names it.
func (m *Data) listing(id ID) *listing {
	if len(m.listings) == 0 {
		return nil
	}
	return m.follow(id, m.day)
}

// NextChange returns the first date after the data's day on which a security is
// renamed or has a new row in the securities table, or zero.
func (m *Data) NextChange(id ID) calendar.Date {
	if !m.changes {
		return 0
	}
	var next calendar.Date
	rows := m.securitiesOf(id)
	if n := max(1, len(upTo(rows, m.day))); n < len(rows) {
		next = rows[n].From
	}
	if l := m.listing(id); l != nil && l.next != nil {
		next = min(cmp.Or(next, l.next.from), l.next.from)
	}
	return next
}

// FormerClose returns a close of day d that is filed under an id which the
// security had given up by then, and which no other is known to have taken.
func (m *Data) FormerClose(id ID, d calendar.Date) (former ID, price float64, found bool) {
	for l := m.listing(id); l != nil && l.previous != nil; l = l.previous {
		if d < l.from || d >= l.previous.reused {
			continue
		}
		filed := m.prices[l.previous.id]
		if i, priced := slices.BinarySearch(filed.Dates, d); priced {
			return l.previous.id, filed.Closes[i], true
		}
	}
	return "", 0, false
}

// indexRenames gives each id that a rename names its listings, and each listing its history.
func (m *Data) indexRenames(actions []Action) {
	renames := map[calendar.Date][]Action{}
	for _, a := range actions {
		if a.Effect() == Renames && a.Validate() == nil {
			renames[a.Date] = append(renames[a.Date], a)
			m.listFirst(a.ID)
			m.listFirst(a.Target)
		}
	}
	if len(renames) == 0 {
		return
	}
	m.changes = true
	claims := m.claims(actions)
	var dates []calendar.Date
	for d := range renames {
		dates = append(dates, d)
	}
	for d := range claims {
		dates = append(dates, d)
	}
	slices.Sort(dates)
	var begun []*listing
	for _, d := range slices.Compact(dates) {
		begun = append(begun, m.rename(d, renames[d])...)
		for _, id := range claims[d] {
			if m.holder(id, d).next != nil {
				begun = append(begun, m.list(id, d))
			}
		}
	}
	for _, l := range begun {
		l.history = m.historyOf(l)
	}
}

func (m *Data) listFirst(id ID) {
	if m.listings[id] == nil {
		m.listings[id] = []*listing{{id: id, reused: endOfTime, history: m.filedUnder(id)}}
	}
}

// list gives an id to a new listing from a day.
func (m *Data) list(id ID, from calendar.Date) *listing {
	l := &listing{id: id, from: from, reused: endOfTime}
	m.holder(id, from).reused = from
	m.listings[id] = append(m.listings[id], l)
	return l
}

// claims returns, by date, the ids that would pass to a new security if a rename
// had freed them: the target of a spin-off, and an id with a further row in the
// securities table.
func (m *Data) claims(actions []Action) map[calendar.Date][]ID {
	claims := map[calendar.Date][]ID{}
	for _, a := range actions {
		if a.Effect() == SpinsOff && m.listings[a.Target] != nil {
			claims[a.Date] = append(claims[a.Date], a.Target)
		}
	}
	for id := range m.listings {
		rows := m.securities[id]
		for i := 1; i < len(rows); i++ {
			if !rows[i].describesSame(rows[i-1]) {
				claims[rows[i].From] = append(claims[rows[i].From], id)
			}
		}
	}
	return claims
}

// rename applies the renames of one day together, so that two securities can
// swap their ids. It returns the listings that they begin.
func (m *Data) rename(d calendar.Date, renames []Action) []*listing {
	slices.SortFunc(renames, func(a, b Action) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Target, b.Target))
	})
	eve := m.At(d - 1)
	var begun []*listing
	for _, a := range renames {
		old := eve.listing(a.ID)
		switch {
		case old.id == a.Target:
			// It repeats an earlier rename.
		case old.next != nil:
			old.next.conflict = a
		case m.holder(a.Target, d).from == d:

			old.next = m.holder(a.Target, d)
			old.next.conflict = a
		default:
			l := m.list(a.Target, d)
			l.previous = old
			l.renamed = a
			old.next = l
			begun = append(begun, l)
		}
	}
	for _, l := range begun {
		earlier := m.holder(l.id, d-1)
		ended := slices.ContainsFunc(within(m.actions[l.id], earlier.from-1, d), Action.Ends)
		if earlier.next == nil && !ended {
			earlier.next = l
			l.early = earlier
		}
	}
	return begun
}

// CheckRenames returns an error if, by the data's day, a security has had two
// renames of one date that cannot both be right.
func (m *Data) CheckRenames(id ID) error {
	for l := m.listing(id); l != nil; l = l.previous {
		if a, b := l.renamed, l.conflict; b.ID != "" {
			return Missing("actions", "on %s, %s is renamed to %s and %s to %s; withdraw one of the two, "+
				"or give it as a merger", a.Date, a.ID, a.Target, b.ID, b.Target)
		}
	}
	return nil
}
