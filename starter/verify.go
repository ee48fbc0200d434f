package starter

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/verify"
)

func (a *app) verify() *cobra.Command {
	var p period
	var request verify.Request
	var local bool
	cmd := &cobra.Command{
		Use:   "verify [RULEBOOK_ID...]",
		Short: "Rebuild the published figures, and check every object",
		Long: "Calculates every revision again from the inputs, the rulebook version and the rules that made it,\n" +
			"and checks each object against its manifest. It names each difference, and exits 1 if any is left.\n" +
			"Levels that a later correction of the rules would change are listed apart, and fail nothing.\n" +
			"Workers share a large verification if any are running. It needs neither them nor Temporal.",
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
		verification, err := watching(a, "verifying", func(watch func(string)) (*verify.Verification, error) {
			request.Progress = func(what string, done, total int) {
				watch(fmt.Sprintf("%s: %d of %d", what, done+1, total))
			}
			if local {
				return op.Verify(ctx, request)
			}
			return op.VerifyWithWorkers(ctx, request)
		})
		if err != nil {
			return err
		}
		return a.printVerification(verification, *f)
	})
	p.addFlags(cmd)
	cmd.Flags().BoolVar(&request.Repair, "repair", false, "put back missing objects, byte for byte")
	cmd.Flags().BoolVar(&local, "local", false, "check everything in this process, even if workers are running")
	return cmd
}

// printVerification returns an error if a difference is left.
func (a *app) printVerification(verification *verify.Verification, f format) error {
	differences := newListing("where,difference")
	left := 0
	for _, difference := range verification.Differences {
		if difference.Repaired {
			difference.What += ", and has been put back"
		} else {
			left++
		}
		differences.add(text(difference.Where), text(difference.What))
	}
	var err error
	if f == asJSON {
		err = printJSON(a.stdout, verification)
	} else if f == asCSV || len(differences.rows) > 0 {
		err = a.list(differences, f, "")
	}
	if err != nil {
		return err
	}
	checked := phrase.Plural(verification.Levels, "level", "levels") + " and " +
		phrase.Plural(verification.Objects, "object", "objects")
	if left == 0 && f == asTable {
		a.say("Verified %s: everything agrees.", checked)
	}
	if err := a.printOutdated(verification, f); err != nil {
		return err
	}
	if left > 0 {
		return fmt.Errorf("%s in %s", phrase.Plural(left, "difference", "differences"), checked)
	}
	return nil
}

// printOutdated lists the series that later rules would change, and says how to bring them up to date.
func (a *app) printOutdated(verification *verify.Verification, f format) error {
	if len(verification.Outdated) == 0 || f == asJSON {
		return nil
	}
	if f == asCSV {
		_, err := fmt.Fprintf(a.stderr, "Later rules would change %s; list them with --format table or json.\n",
			phrase.Plural(len(verification.Outdated), "series", "series"))
		return err
	}
	a.say("\nThese levels are right by the rules that made them. The newest rules would change them:\n")
	list := newListing("rulebook,series,first,last,days,largest_change")
	var flags []string
	for _, outdated := range verification.Outdated {
		if flag := "--rulebook " + string(outdated.Rulebook); !slices.Contains(flags, flag) {
			flags = append(flags, flag)
		}
		change := cmp.Or(outdated.Problem, fmt.Sprintf("%+.4f bp", outdated.LargestBP))
		list.add(text(outdated.Rulebook), text(cmp.Or(string(outdated.Series), string(outdated.Index))),
			text(outdated.First.String()), text(outdated.Last.String()), count(outdated.Days), text(change))
	}
	if err := a.list(list, f, ""); err != nil {
		return err
	}
	a.say("\nThe rules have had these corrections since:")
	for _, correction := range verification.Corrections {
		a.say("  - %s", correction)
	}
	a.say("\nTo bring the levels up to date: indexflow restate %s --reason TEXT", strings.Join(flags, " "))
	return nil
}
