package starter

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/verify"
)

func (a *app) export() *cobra.Command {
	var request verify.ExportRequest
	var reason string
	cmd := &cobra.Command{
		Use:   "export RULEBOOK_ID --out DIR [--as-of TIME]",
		Short: "Write the files from which calc gives the published levels",
		Long: "Writes rulebooks/, with the rulebooks that it follows and the operators' exceptions, and data/.\n" +
			"It then calculates those files, and says which published days they do not give, and why.",
		Example: "  indexflow export moat --out audit\n  indexflow calc audit/rulebooks --data audit/data --out o",
		Args:    takes(1, 1),
	}
	f := formatFlag(cmd)
	textFlag(cmd, &request.Folder, "out", "`folder` to write to")
	cmd.Flags().Var(timeValue{&request.AsOf}, "as-of", "export what had been stored and published by this time")
	reasonFlag(cmd, &reason)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		request.Rulebook = model.RulebookID(args[0])
		export, err := watching(a, "exporting", func(watch func(string)) (*verify.Export, error) {
			request.Progress = watch
			return op.Export(ctx, request, a.who(reason))
		})
		if err != nil {
			return err
		}
		if err := a.printExport(export, request.Folder, *f); err != nil {
			return err
		}
		if export.Problem != "" {
			return errors.New("the files are written, but calc stops on them")
		}
		return nil
	})
	return required(cmd, "out")
}

func (a *app) printExport(export *verify.Export, folder string, f format) error {
	switch f {
	case asJSON:
		return printJSON(a.stdout, export)
	case asCSV:
		l := newListing("rulebook,index,first,last,days,largest_bp,cause")
		for _, d := range export.Divergences {
			for _, cause := range d.Causes {
				l.add(text(d.Rulebook), text(d.Index), day(d.First), day(d.Last), count(d.Days),
					number(d.LargestBP, 4), text(cause))
			}
		}
		return a.list(l, f, "")
	case asTable:
	}
	a.say("Exported rulebook %s through %s to %s. To calculate it there: %s",
		export.Rulebook, export.Through, folder, export.Command)
	for _, line := range export.Verdict() {
		a.say("%s", line)
	}
	return nil
}
