// Package rulebook reads YAML rulebooks into the engine's index definitions.
//
// The keys come from the field tags of the structs that are filled (see
// engine.Method), and so does the JSON Schema. A new method needs only its line
// in methods.go.
package rulebook

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/model"
)

// ID names a rulebook.
type ID = model.RulebookID

// Rulebook is a group of indexes that are produced and published together.
type Rulebook struct {
	ID   ID
	Name string
	// Calendar is the top-level one, or else that of the first index.
	Calendar    calendar.Name
	Indexes     []*engine.Index
	Production  *Production      // nil if it is not produced on a schedule
	Checks      *checks.Settings // nil stands for the defaults
	Approvals   Approvals        // those at the top together with those of the production section
	Restatement Policy
	Publishing  Publishing
	Deliveries  []Delivery
	File        string
	Source      []byte // as given to Parse

	idLine        int
	lines         map[engine.IndexID]int
	deliveryLines map[model.SubscriberName]int
}

// Policy says how errors in published levels are corrected.
type Policy struct {
	Window       int     `yaml:"window" doc:"The age in business days up to which an error is restated without approval."`
	ApproveAbove float64 `yaml:"approve_above_bp" doc:"A correction that moves a level by more basis points than this needs approval, however recent."`
	RecordBelow  float64 `yaml:"record_below_bp" doc:"An error older than the window that moves no level by this many basis points is only recorded."`
}

// SetDefaults sets the policy of a rulebook that names none.
func (p *Policy) SetDefaults() { *p = Policy{Window: 2} }

// Limits returns the checks that the rulebook's indexes are calculated with.
func (b *Rulebook) Limits() engine.Limits {
	if b.Checks == nil {
		return checks.Defaults().EngineLimits()
	}
	return b.Checks.EngineLimits()
}

// Locate returns where an index is defined. The line is zero for an index of
// another rulebook.
func (b *Rulebook) Locate(id engine.IndexID) (file string, line int) { return b.File, b.lines[id] }
