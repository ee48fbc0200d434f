package definitions

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// checkMoves refuses a file that gives a subscriber's name to another destination, unless it says that they have
// moved. The name stands for all that they have had, whose restatements would otherwise go to a stranger.
func checkMoves(ctx context.Context, db *store.Store, state *catalog.State, file *rulebook.Rulebook) error {
	var problems []error
	for i := range file.Deliveries {
		entry := &file.Deliveries[i]
		if staysWhereItIs(state, file.ID, entry) {
			continue
		}
		earlier, err := inheritedBy(ctx, db, file, entry)
		if err != nil {
			return fmt.Errorf("reading what %s has had: %w", entry.Name, err)
		}
		if earlier == nil || earlier.Destination == entry.Channel().Destination() ||
			earlier.Destination == entry.MovedFrom {
			continue
		}
		problems = append(problems, fmt.Errorf("%s:%d: delivery %s has a new destination, which would get what is "+
			"owed to %s, and the restatements of its days (see %s); give another subscriber a name of their own, "+
			"or, if this one has moved, add `moved_from: %[4]q`",
			file.File, file.DeliveryLine(entry.Name), entry.Name, earlier.Destination, earlier.ID.Label()))
	}
	return model.Permanent(errors.Join(problems...))
}

func staysWhereItIs(state *catalog.State, id model.RulebookID, entry *rulebook.Delivery) bool {
	current, err := state.Rulebook(id)
	if err != nil {
		return false
	}
	was := current.Delivery(entry.Name)
	return was != nil && was.SameRecipient(entry)
}

// inheritedBy returns the last delivery that arrived under an entry's name, or else one that is owed with an index
// which the entry lacks. It returns nil if there is neither, so an address that never worked can just be corrected.
func inheritedBy(
	ctx context.Context, db *store.Store, file *rulebook.Rulebook, entry *rulebook.Delivery,
) (*model.Delivery, error) {
	last := model.DeliveryQuery{Rulebook: file.ID, Name: entry.Name, State: model.Delivered, Page: model.Page{Limit: 1}}
	delivered, err := db.Deliveries(ctx, last)
	if err != nil {
		return nil, err
	}
	if len(delivered) > 0 {
		return &delivered[0], nil
	}
	owed, err := db.Deliveries(ctx, model.DeliveryQuery{Rulebook: file.ID, Name: entry.Name, Owed: true})
	if err != nil {
		return nil, err
	}
	chosen := file.IndexesOf(entry)
	isNotChosen := func(id engine.IndexID) bool {
		_, found := slices.BinarySearch(chosen, id)
		return !found
	}
	for i := range owed {
		if slices.ContainsFunc(owed[i].Indexes, isNotChosen) {
			return &owed[i], nil
		}
	}
	return nil, nil
}
