package starter

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
)

func (a *app) holds() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "holds [RULEBOOK_ID]",
		Short: "List what holds indexes, once for each cause",
		Long: "One cause is one row, however many indexes and rulebooks it holds, and one decision releases\n" +
			"them all. The followers are the indexes that wait only because they depend on a held one.",
		Example: "  indexflow holds",
		Args:    takes(0, 1),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, err := optionalRulebook(ctx, op, args)
		if err != nil {
			return err
		}
		causes, err := op.HoldCauses(ctx, id)
		if err != nil {
			return err
		}
		if *f == asJSON {
			return printJSON(a.stdout, causes)
		}
		l := newListing("id,date,status,check,item,indexes,followers,rulebooks,effect_bp,source,reason")
		for _, cause := range causes {
			var source *model.Source
			if len(cause.Findings) > 0 {
				source = cause.Findings[0].Source
			}
			check := cmp.Or(string(cause.Check), string(cause.Kind))
			l.add(text(cause.ID), day(cause.Date), text(cause.Status), text(check), text(cause.Item),
				count(len(cause.Indexes)), count(len(cause.Followers)), text(spaced(cause.Rulebooks)),
				optional(cause.EffectBP, 1), text(source.Place()), text(cause.Reason))
		}
		return a.list(l, *f, "Nothing is held.")
	})
	return cmd
}

func spaced[T ~string](ids []T) string {
	var names []string
	for _, id := range ids {
		names = append(names, string(id))
	}
	return strings.Join(names, " ")
}

func (a *app) showHold(ctx context.Context, op *operator.Operator, id model.HoldID, f format) error {
	report, err := op.HoldReport(ctx, id)
	if err != nil {
		return err
	}
	if f == asTable {
		return a.sayHold(report)
	}
	l := newListing("id,index,date,kind,status,decided_by,reason,rulebook,check,item,effect_bp,figures,cause,source")
	addHold(l, report.Hold, report)
	for _, hold := range report.Stakes {
		if hold.ID != id {
			addHold(l, hold, report)
		}
	}
	return a.list(l, f, "")
}

// addHold gives a row to each of a hold's reasons.
func addHold(l *listing, hold model.Hold, report *operator.HoldReport) {
	for i, reason := range hold.Reasons {
		var finding engine.Finding
		if i < len(hold.Findings) {
			finding = hold.Findings[i]
		}
		detail := model.DetailOf(finding)
		l.add(text(hold.ID.Label()), text(hold.Index), day(hold.Date), text(hold.Kind), text(statusOfHold(hold)),
			text(hold.DecidedBy), text(reason), text(hold.Rulebook), text(finding.Check), text(finding.Item),
			optional(detail.EffectBP, 1), text(publish.Figures(detail.Figures)), text(detail.Cause),
			text(report.SourceOf(finding).Place()))
	}
}

func statusOfHold(hold model.Hold) string {
	if hold.Ended {
		return string(hold.Status) + ", and over"
	}
	return string(hold.Status)
}

func (a *app) sayHold(report *operator.HoldReport) error {
	a.say("%s: %s on %s: %s", report.ID.Label(), model.NameIndexes(report.Cause.Indexes), report.Date,
		statusOfHold(report.Hold))
	a.sayField("Decided by", strings.TrimSuffix(report.DecidedBy+": "+report.Note, ": "))
	if len(report.Cause.Findings) == 0 {
		a.sayField("Cause", report.Cause.Reason)
	}
	for _, finding := range report.Cause.Findings {
		detail := model.DetailOf(finding.Finding)
		a.say("")
		a.sayField("Check", string(finding.Check))
		a.sayField("Finding", finding.Message)
		a.sayField("Figures", publish.Figures(detail.Figures))
		a.sayField("Cause", detail.Cause)
		a.sayField("Input", finding.Source.Place())
	}
	a.sayField("Last figures", recentFigures(report))
	a.say("")
	l := newListing("index,rulebook,effect_bp")
	for _, hold := range report.Stakes {
		l.add(text(hold.Index), text(hold.Rulebook), optional(hold.EffectBP(), 1))
	}
	if err := a.list(l, asTable, ""); err != nil {
		return err
	}
	a.say("")
	const shown = 10
	var others []string
	for _, other := range report.Others {
		others = append(others, other.Label())
	}
	a.sayField("Followers", phrase.FirstItems(report.Cause.Followers, shown))
	a.sayField("Other causes", phrase.FirstItems(others, shown))
	a.sayChoices(report)
	return nil
}

// sayField prints a labelled line, unless it has nothing to say.
func (a *app) sayField(label, value string) {
	if value != "" {
		a.say("%-14s%s", label+":", value)
	}
}

func recentFigures(report *operator.HoldReport) string {
	const shown = 5
	history := report.Evidence.History
	var figures []string
	for _, point := range history[max(0, len(history)-shown):] {
		figures = append(figures, fmt.Sprintf("%s on %s", strconv.FormatFloat(point.Value, 'f', -1, 64), point.Date))
	}
	return strings.Join(figures, ", ")
}

func (a *app) sayChoices(report *operator.HoldReport) {
	if report.Ended || report.Kind != model.HeldByCheck {
		return
	}
	label := report.ID.Label()
	a.sayField("If right", "indexflow approve "+label+" [--until DATE --reason TEXT]")
	if report.Doubted == nil {
		a.sayField("If wrong", "indexflow load FILE, and run the day again")
		return
	}
	a.sayField("If wrong", "indexflow correct "+label+" --value NUMBER --reason TEXT")
	if report.Doubted.LastGood != 0 {
		a.sayField("To carry", fmt.Sprintf("indexflow correct %s --carry --reason TEXT, which gives %.8g",
			label, report.Doubted.LastGood))
	}
}
