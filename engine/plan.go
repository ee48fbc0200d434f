package engine

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Plan orders indexes so that each comes after those that it depends on.
type Plan struct {
	order    []*Index
	byID     map[IndexID]*Index
	place    map[IndexID]int // in order
	owners   map[market.ID]*Index
	upstream map[IndexID][]*Index

	holdingsRead map[IndexID]bool
	stakesRead   map[IndexID]bool
}

// NewPlan refuses doubled ids and cycles. Whether the names outside the plan
// exist is for Check to say, since that takes the data.
func NewPlan(indexes []*Index) (*Plan, error) {
	p := &Plan{
		byID:     map[IndexID]*Index{},
		place:    map[IndexID]int{},
		owners:   map[market.ID]*Index{},
		upstream: map[IndexID][]*Index{},

		holdingsRead: map[IndexID]bool{},
		stakesRead:   map[IndexID]bool{},
	}
	for _, x := range indexes {
		if p.byID[x.ID] != nil {
			return nil, fmt.Errorf("two indexes have the id %s; an id must be unique across all rulebooks", x.ID)
		}
		if slices.Contains(x.methods(), nil) {
			return nil, fmt.Errorf("index %s has no method; give it one, and one to each of its changes", x.ID)
		}
		p.byID[x.ID] = x
		for _, s := range x.Series() {
			if other := p.owners[s.ID]; other != nil {
				return nil, fmt.Errorf("indexes %s and %s both have a series %s; rename one", other.ID, x.ID, s.ID)
			}
			p.owners[s.ID] = x
		}
	}
	done := map[IndexID]bool{}
	for _, x := range indexes {
		if err := p.visit(x, nil, done); err != nil {
			return nil, err
		}
	}
	for _, x := range indexes {
		p.watch(x)
	}
	return p, nil
}

// CycleError names indexes that depend on each other; the last is the first again.
type CycleError struct{ Indexes []IndexID }

func (e *CycleError) Error() string {
	names := make([]string, len(e.Indexes))
	for i, id := range e.Indexes {
		names[i] = string(id)
	}
	return "indexes depend on each other in a cycle: " + strings.Join(names, " -> ") + "; point one of them elsewhere"
}

func (p *Plan) visit(x *Index, path []IndexID, done map[IndexID]bool) error {
	if done[x.ID] {
		return nil
	}
	if at := slices.Index(path, x.ID); at >= 0 {
		return &CycleError{append(slices.Clone(path[at:]), x.ID)}
	}
	inputs := x.Inputs()
	var needs []*Index
	for _, id := range slices.Concat(inputs.Underlying, inputs.Securities) {
		needs = append(needs, p.owners[id])
	}
	for _, id := range inputs.HoldingsOf {
		needs = append(needs, p.named(id))
	}
	for _, need := range needs {
		if need == nil || slices.Contains(p.upstream[x.ID], need) {
			continue
		}
		if err := p.visit(need, append(path, x.ID), done); err != nil {
			return err
		}
		p.upstream[x.ID] = append(p.upstream[x.ID], need)
	}
	done[x.ID] = true
	p.place[x.ID] = len(p.order)
	p.order = append(p.order, x)
	return nil
}

// named returns the index with that series or id, or nil.
func (p *Plan) named(id market.ID) *Index {
	if x := p.owners[id]; x != nil {
		return x
	}
	return p.byID[IndexID(id)]
}

// watch marks the indexes whose holdings or stakes x reads.
func (p *Plan) watch(x *Index) {
	for _, holder := range p.HoldersBehind(x) {
		p.holdingsRead[holder.ID] = true
	}
	for _, holder := range p.StakesBehind(x) {
		p.stakesRead[holder.ID] = true
	}
}

// lookThrough follows derived indexes, as they are set on d, down to one that
// holds securities, or to a name outside the plan. It returns neither if it ends
// at, say, a cash index.
func (p *Plan) lookThrough(id market.ID, d calendar.Date) (holder *Index, outside market.ID) {
	x := p.named(id)
	if x == nil {
		return nil, id
	}
	if _, ok := x.Method.(Holder); ok {
		return x, ""
	}
	if underlying := x.MethodOn(d).Inputs().Underlying; len(underlying) == 1 {
		return p.lookThrough(underlying[0], d)
	}
	return nil, ""
}

// Indexes returns all of them, each after those that it depends on.
func (p *Plan) Indexes() []*Index { return p.order }

// Index returns the index with an id, or nil.
func (p *Plan) Index(id IndexID) *Index { return p.byID[id] }

// Owner returns the index that has a series, or nil.
func (p *Plan) Owner(series market.ID) *Index { return p.owners[series] }

// Upstream returns the indexes that one depends on directly.
func (p *Plan) Upstream(id IndexID) []*Index { return p.upstream[id] }

// Ancestors returns all that the given indexes depend on, in the plan's order.
// One of them is included only if another depends on it.
func (p *Plan) Ancestors(ids ...IndexID) []*Index {
	seen := map[IndexID]bool{}
	var ancestors []*Index
	var walk func(IndexID)
	walk = func(id IndexID) {
		for _, x := range p.upstream[id] {
			if !seen[x.ID] {
				seen[x.ID] = true
				ancestors = append(ancestors, x)
				walk(x.ID)
			}
		}
	}
	for _, id := range ids {
		walk(id)
	}
	slices.SortFunc(ancestors, func(a, b *Index) int { return p.place[a.ID] - p.place[b.ID] })
	return ancestors
}

// HoldingsRead reports whether another index reads this one's holdings.
//
// It is plumbing for callers that step a [Calculation] themselves.
func (p *Plan) HoldingsRead(id IndexID) bool { return p.holdingsRead[id] }

// Check reports every name that the given indexes use and that is neither in
// the plan nor in the data, and every series that a security would shadow.
func (p *Plan) Check(m *market.Data, indexes []*Index) error {
	var problems []error
	for _, x := range indexes {
		if _, err := NewEnv(x, m); err != nil {
			problems = append(problems, err)
		}
		inputs := x.Inputs()
		// Its own series too, which would stand in for a universe's member.
		for _, id := range merged(merged(inputs.Underlying, inputs.Securities), seriesIDs(x.Series())) {
			if err := p.checkName(m, id); err != nil {
				problems = append(problems, fmt.Errorf("index %s: %w", x.ID, err))
			}
		}
		for _, id := range inputs.HoldingsOf {
			if _, err := m.Security(id); err != nil && p.named(id) == nil && !slices.Contains(inputs.Underlying, id) {
				problems = append(problems,
					fmt.Errorf("index %s: %s is neither an index of the rulebooks given nor in the securities table",
						x.ID, id))
			}
		}
	}
	return errors.Join(problems...)
}

func (p *Plan) checkName(m *market.Data, id market.ID) error {
	_, unknown := m.Security(id)
	owner := p.owners[id]
	switch {
	case owner != nil && unknown == nil && !m.IsSeries(id):
		return fmt.Errorf("%s is both a series of index %s and a security; rename one", id, owner.ID)
	case owner != nil || unknown == nil:
		return nil
	}
	stem, _, _ := strings.Cut(string(id), ".")
	if x := p.byID[IndexID(stem)]; x != nil {
		var names []string
		for _, s := range x.Series() {
			names = append(names, string(s.ID))
		}
		return fmt.Errorf("there is no series %s; index %s has %s", id, x.ID, strings.Join(names, ", "))
	}
	return fmt.Errorf(
		"%s is neither a series of the rulebooks given nor in the securities table; add its rulebook or its row", id)
}
