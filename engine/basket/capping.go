package basket

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/weighting"
	"example.com/indexflow/engine/market"
)

// cappingReform is the first effective date on which caps apply to companies,
// and the alternate method, once needed, stays.
var cappingReform = calendar.NewDate(2025, time.December, 22)

func (r *review) reformed() bool { return r.day.Event.Effective >= cappingReform }

func (r *review) cap() error {
	if r.Capping == nil {
		return nil
	}
	constraints, err := r.constraints()
	if err != nil {
		return err
	}
	method := weighting.TwoPart
	if r.state.Alternate {
		method = weighting.Alternate
	}
	capped, err := constraints.Apply(r.weights, method)
	if err != nil {
		if constraints.Names != nil {
			return fmt.Errorf("capping by company: %w", err)
		}
		return fmt.Errorf("capping: %w", err)
	}
	if len(constraints.Groups) > 0 {
		r.step("group-capping", capped.Grouped)
	}
	r.capMethod = capped.Method
	switch {
	case constraints.Caps == weighting.Caps{}:
	case capped.Method == weighting.TwoPart:
		r.step("capping", capped.Weights)
	default:
		r.step("alternate-capping", capped.Weights)
		r.switchToAlternate()
	}
	r.dropSqueezed()
	return nil
}

// dropSqueezed leaves out the names to which the caps give no weight.
func (r *review) dropSqueezed() {
	if !slices.Contains(r.weights, 0) {
		return
	}
	var names []*market.Security
	var weights []float64
	for i, name := range r.names {
		if r.weights[i] > 0 {
			names = append(names, name)
			weights = append(weights, r.weights[i])
			continue
		}
		r.drop(name.ID, "capping", "The caps can be met only without it.")
		r.day.Alert(engine.ReviewNotice, "the caps can be met only without %s, so it is left out", name.ID)
	}
	r.names = names
	r.weights = weights
}

func (r *review) switchToAlternate() {
	if r.state.Alternate {
		return
	}
	span := "for this review"
	r.state.Alternate = r.reformed()
	if r.state.Alternate {
		span = "from now on"
	}
	r.note("The two-part linear method could not meet the caps, so the alternate method applies %s.", span)
	r.day.Alert(engine.ReviewNotice,
		"the two-part linear method could not meet the caps, so the alternate method applies %s", span)
}

// noteBreach says so if the liquidity limits, which come last, undid a cap.
func (r *review) noteBreach() error {
	if r.Capping == nil {
		return nil
	}
	constraints, err := r.constraints()
	if err != nil {
		return err
	}
	if !constraints.Hold(r.weights, r.capMethod) {
		r.note("The liquidity limits leave the weights above a cap.")
		r.day.Alert(engine.ReviewNotice, "the liquidity limits leave the weights above a cap")
	}
	return nil
}

func (r *review) constraints() (weighting.Constraints, error) {
	c := r.Capping
	all := weighting.Constraints{Caps: weighting.Caps{Max: c.Max, Threshold: c.Threshold, Aggregate: c.Aggregate}}
	if c.Level == ByCompany || c.Level == "" && r.reformed() {
		all.Names = weighting.Partitioned(len(r.names), func(i int) market.Company { return r.names[i].Company })
	}
	for _, g := range c.Groups {
		group, err := r.groupCap(g)
		if err != nil {
			return all, err
		}
		all.Groups = append(all.Groups, group)
	}
	return all, nil
}

func (r *review) groupCap(g Group) (weighting.GroupCap, error) {
	group := weighting.GroupCap{Max: g.Max}
	only := func(name string, in func(*market.Security) bool) {
		group.Name = name
		group.Only = make([]bool, len(r.names))
		for i, s := range r.names {
			group.Only[i] = in(s)
		}
		if !slices.Contains(group.Only, true) {
			if note := fmt.Sprintf("No name falls under the cap on %s.", name); !slices.Contains(r.record.Notes, note) {
				r.record.Notes = append(r.record.Notes, note)
			}
		}
	}
	attribute, value := g.attribute()
	switch {
	case g.By != "":
		group.Name = "each " + string(attribute)
		group.Each = weighting.Partitioned(len(r.names), func(i int) string { return attribute.of(r.names[i]) })
	case attribute != "":
		only(string(attribute)+" "+value, func(s *market.Security) bool { return attribute.of(s) == value })
	case g.Universe != "":
		only("universe "+string(g.Universe), func(s *market.Security) bool {
			_, in := figureOf(r.decision, s.ID, inUniverse(g.Universe))
			return in
		})
	default:
		only("the group of "+string(g.Members[0]), func(s *market.Security) bool {
			return slices.Contains(g.Members, s.ID)
		})
	}
	for _, s := range r.names {
		if attribute != "" && attribute.of(s) == "" {
			return group, market.Missing("securities",
				"the cap on %s needs the %s of %s; add it to the securities table", group.Name, attribute, s.ID)
		}
	}
	return group, nil
}

// attribute returns the column that forms the group, if any, and the value in it
// that is capped, if only one is.
func (g Group) attribute() (Attribute, string) {
	value := cmp.Or(string(g.Sector), string(g.Country))
	switch {
	case g.Sector != "":
		return Sector, value
	case g.Country != "":
		return Country, value
	}
	return g.By, ""
}

func (a Attribute) of(s *market.Security) string {
	if a == Sector {
		return string(s.Sector)
	}
	return string(s.Country)
}
