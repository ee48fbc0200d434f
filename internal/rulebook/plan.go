package rulebook

import (
	"errors"
	"fmt"
	"strings"

	"example.com/indexflow/engine"
)

// Plan orders the indexes of several rulebooks. It refuses doubled ids and
// cycles; the error is Problems.
func Plan(books []*Rulebook) (*engine.Plan, error) {
	p, problems := plan(books)
	if len(problems) > 0 {
		return nil, problems
	}
	return p, nil
}

func plan(books []*Rulebook) (*engine.Plan, Problems) {
	var (
		problems Problems
		indexes  []*engine.Index
		owners   = map[engine.IndexID]*Rulebook{}
		// Ids that differ only in case would share a folder on some file systems.
		byID = map[string]*Rulebook{}
	)
	for _, b := range books {
		folded := strings.ToLower(string(b.ID))
		if other := byID[folded]; other != nil {
			problems = append(problems, Problem{b.File, b.idLine,
				fmt.Sprintf("the rulebook id %s is already used at %s:%d; rename one, or give only one of the files",
					other.ID, other.File, other.idLine)})
			continue
		}
		byID[folded] = b
		for _, x := range b.Indexes {
			if other := owners[x.ID]; other != nil {
				problems = append(problems, Problem{b.File, b.lines[x.ID],
					fmt.Sprintf("the index id %s is already used at %s:%d; an id must be unique across all rulebooks",
						x.ID, other.File, other.lines[x.ID])})
				continue
			}
			owners[x.ID] = b
			indexes = append(indexes, x)
		}
	}
	p, err := engine.NewPlan(indexes)
	if cycle, ok := errors.AsType[*engine.CycleError](err); ok {
		file, line := owners[cycle.Indexes[0]].Locate(cycle.Indexes[0])
		problems = append(problems, Problem{file, line, err.Error()})
	} else if err != nil {
		problems = append(problems, Problem{books[0].File, 0, err.Error()})
	}
	return p, problems
}
