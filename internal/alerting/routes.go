// Package alerting decides which destinations get an alert, and sends it to them.
package alerting

import (
	"context"
	"path"
	"slices"

	"example.com/indexflow/internal/model"
)

// Destination is a webhook or some mailboxes, with the alerts that it wants.
type Destination struct {
	Name model.AlertDestination
	// Send makes one attempt. The link is to the console's page for the alert, or is empty.
	Send func(ctx context.Context, alert model.Alert, link string) error

	kinds     []model.AlertKind // None means all.
	rulebooks []string          // They are ids or patterns. None means all.
	otherwise bool              // It gets only what no destination asks for by kind or rulebook.
}

// Routes are all the destinations. Every alert goes to at least one.
type Routes []Destination

// For returns the destinations of an alert.
func (routes Routes) For(alert model.Alert) []model.AlertDestination {
	var chosen []model.AlertDestination
	rulebooks := alert.Rulebooks()
	if len(rulebooks) == 0 {
		rulebooks = []model.RulebookID{""}
	}
	// Each rulebook is routed by itself, so that one with no desk of its own still reaches the fallback.
	for _, id := range rulebooks {
		isAskedFor := slices.ContainsFunc(routes, func(d Destination) bool {
			return !d.hasNoConditions() && d.wants(alert.Kind, id)
		})
		chosen = append(chosen, routes.names(func(d Destination) bool {
			return d.wants(alert.Kind, id) && (!d.otherwise || !isAskedFor)
		})...)
	}
	slices.Sort(chosen)
	return slices.Compact(chosen)
}

// Names lists every destination.
func (routes Routes) Names() []model.AlertDestination {
	return routes.names(func(Destination) bool { return true })
}

func (routes Routes) names(chosen func(Destination) bool) (names []model.AlertDestination) {
	for _, d := range routes {
		if chosen(d) {
			names = append(names, d.Name)
		}
	}
	return names
}

// wants takes an alert about no rulebook, such as one about the database, to concern them all.
func (d Destination) wants(kind model.AlertKind, id model.RulebookID) bool {
	if len(d.kinds) > 0 && !slices.Contains(d.kinds, kind) {
		return false
	}
	matches := func(pattern string) bool {
		matched, _ := path.Match(pattern, string(id)) // Patterns were checked as they were read.
		return matched
	}
	return len(d.rulebooks) == 0 || id == "" || slices.ContainsFunc(d.rulebooks, matches)
}

func (d Destination) hasNoConditions() bool { return len(d.kinds) == 0 && len(d.rulebooks) == 0 }
