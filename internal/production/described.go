package production

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// describedCauses remembers how the holds in force were last grouped and worded. After a bad file every
// rulebook asks at each attempt, and the findings of all their holds can name millions of securities.
type describedCauses struct {
	mu sync.Mutex
	// holds have no findings. Those and the reasons never change once a hold is placed.
	holds  []model.Hold
	causes []describedCause
}

// describedCause is the holds of one cause, and its line in a summary.
type describedCause struct {
	holds []model.HoldID
	line  string
}

// describeCauses returns the holds that stop an index, without their findings, and their causes.
func (s *Service) describeCauses(ctx context.Context, state *catalog.State) ([]model.Hold, []describedCause, error) {
	known := &s.described
	known.mu.Lock()
	defer known.mu.Unlock()
	holds, err := s.BareHolds(ctx, state)
	if err != nil {
		return nil, nil, err
	}
	// The time tells a hold from one that was given its number after the database was restored.
	isSame := func(a, b model.Hold) bool { return a.ID == b.ID && a.HeldAt.Equal(b.HeldAt) }
	if slices.EqualFunc(holds, known.holds, isSame) {
		return holds, known.causes, nil
	}
	holds, err = s.Holds(ctx, state)
	if err != nil {
		return nil, nil, err
	}
	known.causes = nil
	for _, cause := range model.GroupByCause(holds) {
		ids, _ := idsAndRulebooks(cause.Holds)
		known.causes = append(known.causes, describedCause{holds: ids, line: cause.Describe()})
	}
	for i := range holds {
		holds[i].Findings = nil
	}
	known.holds = holds
	return holds, known.causes, nil
}

// describeHolds gives a line to each cause of some holds, and then one to each wait among them.
func describeHolds(holds []model.Hold, causes []describedCause) string {
	wanted := map[model.HoldID]bool{}
	for _, hold := range holds {
		wanted[hold.ID] = true
	}
	var lines []string
	for _, cause := range causes {
		if slices.ContainsFunc(cause.holds, func(id model.HoldID) bool { return wanted[id] }) {
			lines = append(lines, cause.line)
		}
	}
	for _, hold := range holds {
		if hold.Kind.IsWait() {
			lines = append(lines, fmt.Sprintf("index %s on %s: %s", hold.Index, hold.Date, hold.Why()))
		}
	}
	return phrase.FirstLines(lines)
}
