package starter

import (
	"context"
	"path/filepath"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/sample"
)

func (a *app) sample() *cobra.Command {
	var out string
	var options sample.Options
	cmd := &cobra.Command{
		Use:     "sample --out DIR",
		Short:   "Write the shipped rulebooks, with made-up data for them",
		Example: "  indexflow sample --out d",
		Args:    takes(0, 0),
		RunE: a.do(func(context.Context, []string) error {
			summary, err := sample.Write(out, options)
			if err != nil {
				return err
			}
			a.say("Wrote %d rulebooks and made-up data through %s to %s. Next:",
				len(summary.Rulebooks), summary.End, out)
			a.say("  indexflow calc %s --data %s --out results", filepath.Join(out, "rulebooks"), summary.DataDir)
			return nil
		}),
	}
	textFlag(cmd, &out, "out", "`folder` to write to")
	dateFlag(cmd, &options.End, "to", "last day of the data (default "+sample.DefaultEnd.String()+")")
	return required(cmd, "out")
}

func (a *app) schema() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of rulebooks, for editors",
		Example: "  indexflow schema > schema.json",
		Args:    takes(0, 0),
		RunE: a.do(func(context.Context, []string) error {
			_, err := a.stdout.Write(rulebook.Schema())
			return err
		}),
	}
}
