package console

import (
	"context"
	"slices"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

type today struct{ *operator.Status }

func (c *console) today(ctx context.Context, _ struct{}) (today, error) {
	status, err := c.op.Status(ctx, time.Now())
	if err != nil {
		return today{}, err
	}
	return today{status}, nil
}

type tally struct {
	Kind  operator.AttentionKind
	Count int
}

// Tallies counts what needs a person by kind, the most urgent first.
func (t today) Tallies() []tally {
	var all []tally
	for _, a := range t.Attention {
		if len(all) == 0 || all[len(all)-1].Kind != a.Kind {
			all = append(all, tally{Kind: a.Kind})
		}
		all[len(all)-1].Count++
	}
	return all
}

// Shown returns the first few of each kind, so that a file with a thousand
// bad prices hides nothing else.
func (t today) Shown() []operator.Attention {
	const most = 20
	seen := map[operator.AttentionKind]int{}
	return slices.DeleteFunc(slices.Clone(t.Attention), func(a operator.Attention) bool {
		seen[a.Kind]++
		return seen[a.Kind] > most
	})
}

// ShownWarnings returns those with the largest effect.
func (t today) ShownWarnings() []operator.Warning {
	const most = 10
	return t.Warnings[:min(len(t.Warnings), most)]
}

// Indexes counts those of every rulebook.
func (t today) Indexes() (n int) {
	for _, b := range t.Rulebooks {
		n += b.Indexes
	}
	return n
}

// Paused counts the rulebooks that will not be produced until someone resumes them.
func (t today) Paused() int {
	return len(slices.DeleteFunc(slices.Clone(t.Rulebooks), func(b operator.RulebookStatus) bool { return !b.Paused }))
}

// storedVersion returns the version in force of a rulebook, whether or not it can be read.
func (c *console) storedVersion(ctx context.Context, id rulebook.ID) (model.RulebookVersion, error) {
	current, err := c.op.Catalog(ctx)
	if err != nil {
		return model.RulebookVersion{}, err
	}
	if err := current.CheckStored(id); err != nil {
		return model.RulebookVersion{}, missing("%v", err)
	}
	return current.Versions[id], nil
}

// checkReadable returns an error unless a rulebook is stored and can be read.
func (c *console) checkReadable(ctx context.Context, id rulebook.ID) error {
	current, err := c.op.Catalog(ctx)
	if err != nil {
		return err
	}
	if err := current.CheckStored(id); err != nil {
		return missing("%v", err)
	}
	return current.Unreadable[id]
}

type rulebookRequest struct {
	Rulebook rulebook.ID `json:"-" path:"rulebook"`
	paging
}

type rulebookDetail struct {
	operator.RulebookStatus
	Attention listing[operator.Attention] `json:"attention"`
	AppliedBy string                      `json:"applied_by"`
	AppliedAt time.Time                   `json:"applied_at"`
	Source    string                      `json:"source" doc:"The YAML that was applied."`
}

func (c *console) rulebook(ctx context.Context, in rulebookRequest) (*rulebookDetail, error) {
	version, err := c.storedVersion(ctx, in.Rulebook)
	if err != nil {
		return nil, err
	}
	status, err := c.op.Status(ctx, time.Now())
	if err != nil {
		return nil, err
	}
	d := &rulebookDetail{AppliedBy: version.Actor, AppliedAt: version.AppliedAt, Source: string(version.Source)}
	d.Attention = pageOf(in.paging, slices.DeleteFunc(status.Attention, func(a operator.Attention) bool {
		return a.Rulebook != in.Rulebook && !slices.Contains(a.Rulebooks, in.Rulebook)
	}))
	for _, b := range status.Rulebooks {
		if b.ID == in.Rulebook {
			d.RulebookStatus = b
		}
	}
	return d, nil
}
