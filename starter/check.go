package starter

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/calc"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) check() *cobra.Command {
	var data string
	var how reading
	cmd := &cobra.Command{
		Use:   "check RULEBOOK... [--data DIR]",
		Short: "Report every problem in rulebooks and data",
		Long: "Reads the rulebooks and, if given, the data, and reports every problem with its file and line.\n" +
			"When both read, it tries each index on the data, and reports the first day that each would fail.",
		Example: "  indexflow check d/rulebooks/*.yaml --data d/data",
		Args:    takes(1, many),
		RunE: a.do(func(ctx context.Context, args []string) error {
			rulebooks, rulebookProblems := rulebook.ReadFiles(args)
			m, origins, dataProblems := a.readData(data, how)
			if err := errors.Join(rulebookProblems, dataProblems); err != nil {
				return err
			}
			indexes := 0
			for _, definition := range rulebooks {
				indexes += len(definition.Indexes)
			}
			what := phrase.Plural(len(rulebooks), "rulebook", "rulebooks") + " with " + phrase.Plural(indexes,
				"index", "indexes")
			if data == "" {
				a.say("No problem in %s. Give --data to check the names that they use.", what)
				return nil
			}
			outcome, err := watching(a, "trying each index", func(func(string)) (*calc.Outcome, error) {
				return calc.Job{Books: rulebooks, Market: m, Origins: origins, KeepGoing: true}.Run(ctx)
			})
			if outcome != nil {
				a.noteOutcome(outcome)
			}
			if err == nil {
				a.say("No problem in %s, nor in the data through %s.", what, outcome.To)
			}
			return err
		}),
	}
	textFlag(cmd, &data, "data", "`folder` of the input tables")
	how.addFlags(cmd)
	return cmd
}
