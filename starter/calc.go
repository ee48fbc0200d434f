package starter

import (
	"context"
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/calc"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/tables"
)

func (a *app) calc() *cobra.Command {
	var data, out string
	var how reading
	var job calc.Job
	cmd := &cobra.Command{
		Use:   "calc RULEBOOK... --data DIR [--to DATE] --out DIR",
		Short: "Calculate indexes from files",
		Long: "Calculates from each base date, with no service running. Writes levels.csv and weights.csv at\n" +
			"full precision, a report for each review, and findings.csv with what the checks doubt. A finding\n" +
			"that would hold production does not stop it.",
		Example: "  indexflow sample --out d\n  indexflow calc d/rulebooks/*.yaml --data d/data --out o",
		Args:    takes(1, many),
		RunE: a.do(func(ctx context.Context, args []string) (err error) {
			job.Books, err = rulebook.ReadFiles(args)
			if err != nil {
				return err
			}
			job.Market, job.Origins, err = a.readData(data, how)
			if err != nil {
				return err
			}
			outcome, err := watching(a, "calculating", func(watch func(string)) (*calc.Outcome, error) {
				job.Progress = func(done, total int, index engine.IndexID) {
					watch(fmt.Sprintf("index %d of %d: %s", done+1, total, index))
				}
				return job.WriteTo(ctx, out)
			})
			if err != nil {
				return err
			}
			a.noteOutcome(outcome)
			a.say("Calculated %s through %s: %s and %s, in %s",
				phrase.Plural(outcome.Indexes, "index", "indexes"), outcome.To,
				phrase.Plural(len(outcome.Levels), "level", "levels"),
				phrase.Plural(outcome.Reviews, "review", "reviews"), out)
			return nil
		}),
	}
	textFlag(cmd, &data, "data", "`folder` of the input tables")
	textFlag(cmd, &out, "out", "`folder` for the results")
	dateFlag(cmd, &job.To, "to", "last day (default: as far as the data reaches)")
	how.addFlags(cmd)
	return required(cmd, "data", "out")
}

// noteOutcome prints a calculation's first findings and alerts, and counts the findings.
func (a *app) noteOutcome(outcome *calc.Outcome) {
	notices := outcome.Notices()
	a.noteSome("warning: ", notices, len(notices))
	if len(outcome.Findings) > 0 {
		a.note("The checks made %s, and would have held production on %s.",
			phrase.Plural(len(outcome.Findings), "finding", "findings"),
			phrase.Plural(outcome.HeldDays(), "day", "days"))
	}
}

// readMarket reads a folder of data. With no folder there is no data.
func (a *app) readMarket(data string, how reading) (*market.Data, error) {
	m, _, err := a.readData(data, how)
	return m, err
}

// readData is readMarket that also tells where each row came from.
func (a *app) readData(data string, how reading) (*market.Data, *tables.Origins, error) {
	if data == "" {
		return market.New(market.Tables{}), nil, nil
	}
	read, err := a.read([]string{data}, how, ingest.Options{})
	if err != nil {
		return nil, nil, err
	}
	m := read.Set.Market(market.Extent{})
	origins := read.Set.Origins(data)
	// The rows as read are over half the heap, and now mostly garbage. Collecting them
	// here lets the calculation reuse their pages, where it would double the heap instead.
	runtime.GC()
	return m, origins, nil
}
