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
			"real workflows, and stages two restatements. It then stays up, and produces each day on schedule\n" +
			"from a made-up vendor. Its first minute shows a late file, a bad price and a review.",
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
				if err := a.describeSample(ctx, op, summary); err != nil {
					return err
				}
				if !exit {
					return a.runLive(ctx, op, summary)
				}
				a.say("\nTo watch scheduled production, run `%s demo` without --exit.", a.commandLine())
				a.say("To look around with the schedules paused, start `%s up`, and try:", a.commandLine())
				a.suggestCommands(summary)
				a.say("ready %s", op.Settings().ConsoleURL)
				return nil
			})
		}),
	}
	cmd.Flags().BoolVar(&exit, "exit", false, "stop once the sample is produced")
	listenFlag(cmd, &listen)
	return cmd
}

// runLive keeps the demo in production, and tells what happens, until the context ends.
func (a *app) runLive(ctx context.Context, op *operator.Operator, summary *demo.Summary) error {
	live, err := watching(a, "starting the made-up vendor", func(watch func(string)) (*demo.Live, error) {
		return demo.GoLive(ctx, op, summary, watch)
	})
	if err != nil {
		return err
	}
	a.say("\nA made-up vendor on loopback now sends each day's files. The rulebooks as applied are in %s.",
		live.RulebookDir)
	if !live.FirstFiring.IsZero() {
		a.say("Open the console now. At %s, three small rulebooks fire for the first time:\n",
			live.FirstFiring.Format("15:04:05 MST"))
		a.say("  %-15s waits for a late file, publishes, and delivers to %s", demo.LateRulebook, live.SubscriberDir)
		a.say("  %-15s is sent a bad price, and holds its index", demo.HeldRulebook)
		a.say("  %-15s has a review that awaits your approval", demo.ReviewRulebook)
	}
	a.say("\n  Console    %s\n  Workflows  %s\n\nCtrl-C stops it. Meanwhile, in another terminal, try:",
		op.Settings().ConsoleURL, op.Settings().TemporalUIURL)
	a.suggestCommands(summary)
	a.say("ready %s", op.Settings().ConsoleURL)
	demo.Narrate(ctx, op, func(line string) { a.note("%s  %s", time.Now().Format(time.TimeOnly), line) })

	const limit = 10 * time.Second
	stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), limit)
	defer cancel()
	return live.Stop(stopping)
}

func (a *app) describeSample(ctx context.Context, op *operator.Operator, summary *demo.Summary) error {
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
	a.say("\nThe sample's rulebooks and data are in %s.", summary.Dir)
	return nil
}

// commandLine is how to call the program on this stack.
func (a *app) commandLine() string {
	if a.dirFlag == "" {
		return "indexflow"
	}
	return fmt.Sprintf("indexflow --dir %q", a.dirFlag)
}

func (a *app) suggestCommands(summary *demo.Summary) {
	for _, example := range []string{
		"status", "holds", "levels --last", fmt.Sprintf("explain %s --date %s", summary.Series, summary.End),
		"show " + summary.Published + "   # a restatement that is published",
		"approve " + summary.Waiting + " --reason checked   # one that waits for a second person",
		"files get --out published", "verify",
	} {
		a.say("  %s %s", a.commandLine(), example)
	}
	a.say("")
}
