package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) findings() *cobra.Command {
	var days period
	var index, severity string
	cmd := a.lists("findings [RULEBOOK_ID]", "List the failed checks that days were produced or backfilled with",
		"date,index,check,severity,id,message,effect_bp,figures,source", 0,
		func(ctx context.Context, op *operator.Operator, id rulebook.ID, page model.Page, l *listing) error {
			query := model.FindingQuery{
				Rulebook: id,
				Index:    engine.IndexID(index),
				From:     days.from,
				Through:  days.to,
				Severity: engine.Severity(severity),
				Page:     page,
			}
			if severity != "" && query.Severity != engine.Hold && query.Severity != engine.Warning {
				return usagef("--severity is %q; use hold or warning", severity)
			}
			findings, err := op.Findings(ctx, query)
			if err != nil {
				return err
			}
			for _, found := range findings {
				detail := model.DetailOf(found.Finding)
				l.add(day(found.Day), text(found.Index), text(found.Check), text(found.Severity), text(found.Item),
					text(found.Message), optional(detail.EffectBP, 1), text(publish.Figures(detail.Figures)),
					text(found.Source.Place()))
			}
			return nil
		})
	cmd.Long = "Lists the latest day first. A finding of severity hold was accepted by a person, or is in\n" +
		"a backfill, which holds nothing. `indexflow holds` lists those that stop a day now."
	days.addFlags(cmd)
	textFlag(cmd, &index, "index", "only this index")
	textFlag(cmd, &severity, "severity", "only hold, or only warning")
	return cmd
}
