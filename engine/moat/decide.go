package moat

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// review is one reconstitution being decided.
type review struct {
	*Method
	env        engine.Env
	event      engine.Event
	own, other map[market.ID]bool // the members of this sub-portfolio and of the other
	stocks     []*stock           // by ascending id
	decision   engine.Decision
}

// Decide chooses the stocks of the sub-portfolio whose turn it is.
func (m *Method) Decide(env engine.Env, stored engine.State, event engine.Event) (*engine.Decision, error) {
	members := withoutRemoved(stored.(*state).membersIn(env.Market), env, event, event.Cutoff)
	sleeve := m.sleeveOf(event.Scheduled.Month())
	r := &review{Method: m, env: env, event: event, own: setOf(members[sleeve]), other: setOf(members[1-sleeve])}
	if err := r.screen(); err != nil {
		return nil, err
	}
	if err := r.choose(); err != nil {
		return nil, err
	}
	if len(r.decision.Picks) == 0 {
		return nil, fmt.Errorf("no stock of universe %s can be chosen (%s); "+
			"check the ratings, prices and volumes, or the rulebook", m.Universe, r.tally())
	}
	if n := len(r.decision.Picks); n < m.Count {
		r.alert("Only %d stocks could be chosen for a count of %d (%s).", n, m.Count, r.tally())
	}
	if event.Implementation == env.Index.Base.Date {
		r.decision.Notes = append(r.decision.Notes, "Both sub-portfolios start with these stocks.")
	} else {
		r.decision.Notes = append(r.decision.Notes, "This review reconstitutes the "+sleeveNames[sleeve]+".")
	}
	r.account(members, sleeve)
	return &r.decision, nil
}

func (r *review) alert(format string, args ...any) {
	r.decision.Alerts = append(r.decision.Alerts, engine.Alert{
		Kind:    engine.ReviewNotice,
		Message: fmt.Sprintf(format, args...),
	})
}

func setOf(ids []market.ID) map[market.ID]bool {
	set := make(map[market.ID]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

func (r *review) screen() error {
	universe, err := r.env.Market.Members(r.Universe, r.event.Cutoff)
	if err != nil {
		return err
	}
	for _, id := range universe {
		s := &stock{Candidate: engine.Candidate{ID: id, In: true}, member: r.own[id] || r.other[id]}
		s.security, err = r.env.Market.Security(id)
		if err != nil {
			return err
		}
		if err := r.screenData(s); err != nil {
			return err
		}
		r.stocks = append(r.stocks, s)
	}
	if err := r.screenShareClasses(); err != nil {
		return err
	}
	r.screenMomentum()
	return r.screenLiquidity()
}

// tally says how many stocks each rule dropped.
func (r *review) tally() string {
	dropped := map[string]int{}
	for _, s := range r.stocks {
		if !s.In {
			dropped[s.Rule]++
		}
	}
	parts := []string{fmt.Sprintf("the universe has %d", len(r.stocks))}
	for _, rule := range slices.Sorted(maps.Keys(dropped)) {
		parts = append(parts, fmt.Sprintf("rule %s drops %d", rule, dropped[rule]))
	}
	return strings.Join(parts, ", ")
}

// account gives the decision a candidate for each stock of the universe, and for
// each member that has left it.
func (r *review) account(members [2][]market.ID, sleeve int) {
	listed := map[market.ID]bool{}
	var all []engine.Candidate
	for _, s := range r.stocks {
		all = append(all, s.Candidate)
		listed[s.ID] = true
	}
	for _, id := range slices.Concat(members[0], members[1]) {
		if !listed[id] {
			reason := fmt.Sprintf("It is not in universe %s at %s.", r.Universe, r.event.Cutoff)
			all = append(all, engine.Candidate{ID: id, Rule: "universe", Reason: reason})
			listed[id] = true
		}
	}
	for i, c := range all {
		if !c.In && r.other[c.ID] && c.Rule != "trading" {
			all[i].Reason = strings.TrimSuffix(c.Reason,
				".") + "; it is still a member of the " + sleeveNames[1-sleeve] + "."
		}
	}
	slices.SortFunc(all, func(a, b engine.Candidate) int { return cmp.Compare(a.ID, b.ID) })
	r.decision.Candidates = all
}
