package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
)

func (a *app) load() *cobra.Command {
	var how reading
	var reason string
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "load PATH...",
		Short: "Store data files as one batch",
		Long: "Reads files, and folders of them, and stores the rows that are new or different, all or none. A row\n" +
			"with the key of an earlier one corrects it; one with withdraw set to true takes it back.",
		Example: "  indexflow load d/data\n  indexflow load prices-fix.csv --reason \"vendor's correction\"",
		Args:    takes(1, many),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		options, err := op.ReadOptions(ctx)
		if err != nil {
			return err
		}
		read, err := a.read(args, how, options)
		if err != nil {
			return err
		}
		loaded, err := watching(a, "storing", func(func(string)) (*intake.Loaded, error) {
			return op.Load(ctx, read.Set, dryRun, a.who(reason))
		})
		if err != nil {
			return err
		}
		if loaded.Corrects {
			defer a.note("These rows reach days already produced. See the impact with `indexflow restate " +
				"--dry-run`,\nand correct them with `indexflow restate --reason TEXT`.")
		}
		switch {
		case *f == asJSON:
			return printJSON(a.stdout, loaded)
		case *f == asCSV:
		case dryRun:
			a.say("Dry run: nothing was stored.")
		case loaded.Batch == 0:
			a.say("Nothing was stored: no row is new or different.")
		default:
			a.say("Stored %s from %s.", loaded.Batch.Label(), phrase.Plural(len(read.Set.Files), "file", "files"))
		}
		l := newListing("table,added,changed,withdrawn,unchanged,first,last")
		for _, t := range loaded.Tables {
			l.add(text(t.Table), count(t.Added), count(t.Changed), count(t.Withdrawn), count(t.Unchanged),
				day(t.First), day(t.Last))
		}
		return a.list(l, *f, "The files have no rows.")
	})
	how.addFlags(cmd)
	reasonFlag(cmd, &reason)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "count what would change, and store nothing")
	return cmd
}
