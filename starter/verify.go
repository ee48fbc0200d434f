package starter

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/production"
)

func (a *app) verify() *cobra.Command {
	var p period
	var request production.VerifyRequest
	cmd := &cobra.Command{
		Use:   "verify [RULEBOOK_ID...]",
		Short: "Rebuild the published figures, and check every object",
		Long: "Calculates every revision again from the inputs and the rulebook version that it saw, and checks each\n" +
			"object against its manifest. It names each difference, and exits 1 if any is left.",
		Example: "  indexflow verify\n  indexflow verify moat --from 2026-06-01 --repair",
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) (err error) {
		request.From = p.from
		request.Through = p.to
		request.Actor = a.actor()
		request.Rulebooks, err = rulebookIDs(ctx, op, args...)
		if err != nil {
			return err
		}
		if err := op.Bucket.Check(ctx); err != nil {
			return err
		}
		v, err := watching(a, "verifying", func(watch func(string)) (*production.Verification, error) {
			request.Progress = func(what string, done, total int) {
				watch(fmt.Sprintf("%s: %d of %d", what, done+1, total))
			}
			return op.Verify(ctx, request)
		})
		if err != nil {
			return err
		}
		l, left := newListing("where,difference"), 0
		for _, d := range v.Differences {
			if d.Repaired {
				d.What += ", and has been put back"
			} else {
				left++
			}
			l.add(text(d.Where), text(d.What))
		}
		if *f == asJSON {
			err = printJSON(a.stdout, v)
		} else if *f == asCSV || len(l.rows) > 0 {
			err = a.list(l, *f, "")
		}
		checked := production.Count(v.Levels, "level", "levels") + " and " + production.Count(v.Objects,
			"object", "objects")
		if left > 0 {
			return fmt.Errorf("%s in %s", production.Count(left, "difference", "differences"), checked)
		}
		if *f == asTable {
			a.say("Verified %s: everything agrees.", checked)
		}
		return err
	})
	p.addFlags(cmd)
	cmd.Flags().BoolVar(&request.Repair, "repair", false, "put back missing objects, byte for byte")
	return cmd
}
