package starter

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/demo"
	"example.com/indexflow/internal/operator"
)

func (a *app) demo() *cobra.Command {
	var listen string
	var exit bool
	cmd := &cobra.Command{
		Use:   "demo [--exit]",
		Short: "Produce the shipped indexes from made-up data, on the local stack",
		Long: "Starts the local stack, loads the sample, backfills its history, produces the last days through the\n" +
			"real workflows, and stages two restatements. It then stays up for you to look around.",
		Example: "  indexflow demo\n  indexflow status   # in another terminal",
		Args:    takes(0, 0),
		RunE: a.do(func(ctx context.Context, _ []string) error {
			return a.withStack(ctx, listen, true, func(ctx context.Context, op *operator.Operator) error {
				summary, err := watching(a, "writing the sample", func(watch func(string)) (*demo.Summary, error) {
					return demo.Stage(ctx, op, time.Now(), watch)
				})
				if err != nil {
					return err
				}
				if err := a.describeDemo(ctx, op, summary, exit); err != nil {
					return err
				}
				if exit {
					a.say("ready %s", op.Settings().ConsoleURL)
					return nil
				}
				return a.stayUp(ctx, op)
			})
		}),
	}
	cmd.Flags().BoolVar(&exit, "exit", false, "stop once everything is produced")
	listenFlag(cmd, &listen)
	return cmd
}

func (a *app) describeDemo(ctx context.Context, op *operator.Operator, summary *demo.Summary, exit bool) error {
	status, err := op.Status(ctx, time.Now())
	if err != nil {
		return err
	}
	objects, err := op.Files(ctx, "", 0)
	if err != nil {
		return err
	}
	l := newListing("rulebook,indexes,published_through,name")
	indexes := 0
	for _, b := range status.Rulebooks {
		l.add(text(b.ID), count(b.Indexes), day(b.Published), text(b.Name))
		indexes += b.Indexes
	}
	a.say("Produced %d indexes from made-up data, and published %d files to %s.\n",
		indexes, len(objects), op.FileURL(""))
	if err := a.list(l, asTable, ""); err != nil {
		return err
	}
	a.say("\nThe schedules are paused, since the data ends on %s. The rulebooks and data are in %s.",
		summary.End, summary.Dir)
	command := "indexflow"
	if a.dirFlag != "" {
		command += fmt.Sprintf(" --dir %q", a.dirFlag)
	}
	if exit {
		a.say("\nTo look around, start it again with `%s up`, and try:", command)
	} else {
		a.say("\n  Console    %s\n  Workflows  %s\n\nCtrl-C stops it. Meanwhile, in another terminal, try:",
			op.Settings().ConsoleURL, op.Settings().TemporalUIURL)
	}
	for _, example := range []string{
		"status", "levels --last", fmt.Sprintf("explain %s --date %s", summary.Series, summary.End),
		"show " + summary.Published + "   # a restatement that is published",
		"approve " + summary.Waiting + " --reason checked   # one that waits for a second person",
		"files get --out published", "verify",
	} {
		a.say("  %s %s", command, example)
	}
	a.say("")
	return nil
}
