package scheduling

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
)

// WatchRulebooks raises one alert for each rulebook version in force that this
// program cannot read. It needs only PostgreSQL. Workers call it regularly.
func (s *Scheduler) WatchRulebooks(ctx context.Context) error {
	current, err := s.catalogs.Current(ctx)
	if err != nil {
		return err
	}
	for _, id := range current.IDs() {
		if current.Unreadable[id] == nil || current.Retired(id) {
			continue
		}
		if err := s.db.Raise(ctx, unreadableAlert(current, id)); err != nil {
			return fmt.Errorf("raising the alert that rulebook %s cannot be read: %w", id, err)
		}
	}
	return nil
}

func unreadableAlert(current *catalog.Catalog, id model.RulebookID) model.Alert {
	return model.Alert{
		Cause:    fmt.Sprintf("unreadable/%s/%d", id, current.Versions[id].Number),
		Kind:     model.AlertFailed,
		Rulebook: id,
		Title:    "cannot be read, and produces nothing until it is replaced",
		Detail:   current.Unreadable[id].Error(),
	}
}
