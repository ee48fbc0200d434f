package moat

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

var _ interface {
	engine.Method
	engine.Reviewer
	engine.Holder
} = (*Method)(nil)

// state is what the index remembers between days.
type state struct {
	holdings.Book `json:"book"`

	// Members holds each sub-portfolio's stocks as the last review left them,
	// by ascending id. Unlike the book, it takes no notice of corporate actions.
	Members [2][]market.ID `json:"members"`
}

// NewState returns the state before the base date.
func (*Method) NewState() engine.State { return &state{} }

// Inputs names the universe.
func (m *Method) Inputs() engine.Inputs {
	return engine.Inputs{Universes: []market.Universe{m.Universe}, Ratings: true, LatestMembers: true}
}

// Implement reconstitutes one sub-portfolio, or both on the base date, and in a
// month of reset takes out the benchmark's deletions and restores the weights of the two.
func (m *Method) Implement(
	day *engine.Day, stored engine.State, decision *engine.Decision,
) (*engine.Implementation, error) {
	s := stored.(*state)
	t := &trade{Method: m, day: day, members: withoutRemoved(s.Members, day.Env, *day.Event, day.Date)}
	if decision.Override != nil {
		t.override(decision.Override)
	} else if err := t.follow(&s.Book, decision); err != nil {
		return nil, err
	}
	done, err := s.Trade(day, decision, holdings.Notional, t.targets())
	if err != nil {
		return nil, err
	}
	if day.IsBase() {
		s.NoteSleeves(day)
	}
	s.Members = t.members
	done.Steps = t.steps
	done.Candidates = append(done.Candidates, t.changed...)
	slices.SortStableFunc(done.Candidates, func(a, b engine.Candidate) int { return cmp.Compare(a.ID, b.ID) })
	done.Notes = append(done.Notes,
		fmt.Sprintf("The first sub-portfolio has %d stocks and %.2f%% of the index; the second has %d and %.2f%%.",
			len(t.sleeves[0]), 100*total(t.sleeves[0]), len(t.sleeves[1]), 100*total(t.sleeves[1])))
	return done, nil
}

// withoutRemoved leaves out the members that an exception has removed by a day, so that no buffer favours them.
func withoutRemoved(members [2][]market.ID, env engine.Env, event engine.Event, d calendar.Date) [2][]market.ID {
	for sleeve := range members {
		members[sleeve] = slices.DeleteFunc(slices.Clone(members[sleeve]), func(id market.ID) bool {
			return env.RemovedSinceReview(id, event, d)
		})
	}
	return members
}

// trade is the two sub-portfolios on their way through a review's close.
type trade struct {
	*Method
	day     *engine.Day
	sleeves [2][]engine.Weight // shares of the whole index, by ascending id
	members [2][]market.ID
	steps   []engine.Step
	changed []engine.Candidate
}

func (t *trade) override(weights []engine.Weight) {
	for sleeve := range t.sleeves {
		t.sleeves[sleeve] = slices.Clone(weights)
		t.members[sleeve] = idsOf(weights)
	}
	t.reset()
}

func (t *trade) follow(book *holdings.Book, decision *engine.Decision) error {
	for _, held := range book.Sleeves() {
		t.sleeves[held.Sleeve] = append(t.sleeves[held.Sleeve], engine.Weight{ID: held.ID, Weight: held.Weight})
	}
	picks, ended := book.Tradable(t.day, decision)
	t.changed = ended
	chosen := make([]market.ID, len(picks))
	for i, pick := range picks {
		chosen[i] = pick.ID
	}
	month := t.day.Event.Scheduled.Month()
	turn := t.sleeveOf(month)
	share := total(t.sleeves[turn])
	for sleeve := range t.sleeves {
		if sleeve == turn || t.day.Event.Implementation == t.day.Index.Base.Date {
			t.sleeves[sleeve] = equally(chosen, cmp.Or(share, 1)/float64(len(chosen)))
			t.members[sleeve] = idsOf(t.sleeves[sleeve])
		}
	}
	if share == 0 || len(chosen) == 0 {
		t.reset()
	}
	t.step("after the reconstitution")
	if slices.Contains(t.ResetMonths, month) {
		if err := t.deleteLeavers(); err != nil {
			return err
		}
		t.reset()
		t.step("after deletions and the reset")
	}
	for sleeve, weights := range t.sleeves {
		if len(weights) == 0 {
			t.day.Alert(engine.ReviewNotice, "The %s has no stock left, so the other is the whole index for now.",
				sleeveNames[sleeve])
		}
	}
	if len(t.targets()) == 0 {
		return errors.New("no stock is left: all have ceased to trade or left the universe; " +
			"check the members table, or override the review")
	}
	return nil
}

func (t *trade) deleteLeavers() error {
	list, err := t.day.Market.Members(t.Universe, t.day.Date)
	if err != nil {
		return err
	}
	universe := setOf(list)
	told := map[market.ID]bool{}
	for sleeve, weights := range t.sleeves {
		for _, w := range weights {
			if !universe[w.ID] && !told[w.ID] {
				reason := fmt.Sprintf("It is not in universe %s at the close of %s, so it leaves both sub-portfolios.",
					t.Universe, t.day.Date)
				t.changed = append(t.changed, engine.Candidate{ID: w.ID, Rule: "benchmark-deletion", Reason: reason})
				told[w.ID] = true
			}
		}
		t.sleeves[sleeve] = slices.DeleteFunc(weights, func(w engine.Weight) bool { return !universe[w.ID] })
		t.members[sleeve] = slices.DeleteFunc(slices.Clone(t.members[sleeve]), func(id market.ID) bool {
			return !universe[id]
		})
	}
	return nil
}

// reset rescales each sub-portfolio to its share, or to all if the other is empty.
func (t *trade) reset() {
	for sleeve, share := range [2]float64{t.FirstWeight, 1 - t.FirstWeight} {
		if len(t.sleeves[1-sleeve]) == 0 {
			share = 1
		}
		factor := share / total(t.sleeves[sleeve])
		for i := range t.sleeves[sleeve] {
			t.sleeves[sleeve][i].Weight *= factor
		}
	}
}

func (t *trade) step(stage string) {
	for sleeve, weights := range t.sleeves {
		t.steps = append(t.steps, engine.Step{
			Name:    sleeveNames[sleeve] + ", " + stage,
			Weights: append([]engine.Weight{}, weights...),
		})
	}
}

func (t *trade) targets() []holdings.Target {
	var targets []holdings.Target
	for sleeve, weights := range t.sleeves {
		for _, w := range weights {
			targets = append(targets, holdings.Target{ID: w.ID, Sleeve: sleeve, Weight: w.Weight})
		}
	}
	return targets
}

func total(weights []engine.Weight) float64 {
	sum := 0.0
	for _, w := range weights {
		sum += w.Weight
	}
	return sum
}

func idsOf(weights []engine.Weight) []market.ID {
	ids := make([]market.ID, len(weights))
	for i, w := range weights {
		ids[i] = w.ID
	}
	return ids
}
