package starter

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
)

type dateValue struct{ date *calendar.Date }

func (v dateValue) Type() string   { return "date" }
func (v dateValue) String() string { return v.date.String() }

func (v dateValue) Set(text string) (err error) {
	*v.date, err = calendar.ParseDate(text)
	return err
}

func dateFlag(cmd *cobra.Command, date *calendar.Date, name, usage string) {
	cmd.Flags().Var(dateValue{date}, name, usage)
}

// period is the flags --from and --to.
type period struct{ from, to calendar.Date }

func (p *period) addFlags(cmd *cobra.Command) {
	dateFlag(cmd, &p.from, "from", "first day")
	dateFlag(cmd, &p.to, "to", "last day")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if !p.to.IsZero() && p.from > p.to {
			return fmt.Errorf("--from %s is after --to %s", p.from, p.to)
		}
		return nil
	}
}

type timeValue struct{ at *time.Time }

func (v timeValue) Type() string { return "time" }

func (v timeValue) String() string {
	if v.at.IsZero() {
		return ""
	}
	return v.at.Format(time.RFC3339)
}

func (v timeValue) Set(text string) error {
	for _, layout := range []string{
		time.RFC3339Nano, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly,
	} {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			*v.at = at
			return nil
		}
	}
	return errors.New("write a time like 2026-06-30T18:00:00Z; without a zone it is UTC")
}

// textValue is a flag that cannot be given as blank.
type textValue struct{ text *string }

func (v textValue) Type() string   { return "string" }
func (v textValue) String() string { return *v.text }

func (v textValue) Set(text string) error {
	if strings.TrimSpace(text) == "" {
		return errors.New("it is blank")
	}
	*v.text = text
	return nil
}

func textFlag(cmd *cobra.Command, text *string, name, usage string) {
	cmd.Flags().Var(textValue{text}, name, usage)
}

func reasonFlag(cmd *cobra.Command, reason *string) {
	textFlag(cmd, reason, "reason", "why, for the audit trail")
}

// required marks flags that the command has just defined.
func required(cmd *cobra.Command, names ...string) *cobra.Command {
	for _, name := range names {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	return cmd
}

// takes checks the arguments against the command's Use line.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most != many && len(args) > most {
			return fmt.Errorf("expected: %s %s", cmd.Parent().CommandPath(), cmd.Use)
		}
		return nil
	}
}

const many = -1

// reading is the flags that say how data files are read.
type reading struct {
	layout       ingest.Layout
	allowUnknown bool
}

func (r *reading) addFlags(cmd *cobra.Command) {
	r.layout.AddFlags(cmd.Flags())
	cmd.Flags().BoolVar(&r.allowUnknown, "allow-unknown-ids", false,
		"accept rows whose id is not in the securities or funds table")
}

// read reads data files, and shows the warnings and the choices that it made.
func (a *app) read(paths []string, r reading, o ingest.Options) (*ingest.Result, error) {
	if err := r.layout.Validate(); err != nil {
		return nil, usageError{err}
	}
	o.Layout = r.layout
	o.AllowUnknownIDs = r.allowUnknown
	result, err := ingest.Read(paths, o)
	if err != nil {
		return nil, err
	}
	var choices, warnings []string
	for _, n := range result.Notes {
		if len(n.Details) > 0 {
			choices = append(choices, n.String())
		}
	}
	for _, w := range result.Warnings {
		warnings = append(warnings, w.String())
	}
	a.noteSome("", choices, len(choices))
	a.noteSome("warning: ", warnings, len(warnings))
	return result, nil
}
