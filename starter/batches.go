package starter

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
)

// defaultBatchRows keeps a table of a first load, which may have millions of rows, readable.
const defaultBatchRows = 200

func (a *app) batches() *cobra.Command {
	const columns = "id,loaded,loaded_by,state,reason,rows"
	return a.lists("batches", "List the loads of data", columns, recent, listBatches)
}

func listBatches(ctx context.Context, op *operator.Operator, _ model.RulebookID, page model.Page, l *listing) error {
	batches, err := op.Batches(ctx, page)
	if err != nil {
		return err
	}
	for _, batch := range batches {
		l.add(text(batch.ID.Label()), moment(batch.LoadedAt), text(batch.LoadedBy()), text(batch.Status()),
			text(batch.Reason), text(batch.Contents()))
	}
	return nil
}

// showBatch prints the old and the new value of each row. Only the table is cut short.
func (a *app) showBatch(ctx context.Context, op *operator.Operator, id model.BatchID, f format) error {
	var page model.Page
	if f == asTable {
		page.Limit = defaultBatchRows
	}
	batch, err := op.Batch(ctx, id, page)
	if err != nil {
		return err
	}
	if f == asJSON {
		return printJSON(a.stdout, labelledBatchOf(batch))
	}
	if f == asTable {
		a.say("%s: %s\nLoaded by %s at %s UTC. %s\n", id.Label(), batch.Status(), batch.LoadedBy(),
			batch.LoadedAt.UTC().Format(time.DateTime), batch.Reason)
	}
	if err := a.list(rowChanges(batch.Rows), f, "It changed no row."); err != nil {
		return err
	}
	if len(batch.Rows) < batch.Total {
		a.note("These are the first %d of %d rows; --format csv lists all.", len(batch.Rows), batch.Total)
	}
	return nil
}

// labelledBatch names batches and their state as the list of batches does.
type labelledBatch struct {
	*intake.BatchDetail
	ID         string  `json:"id"`
	State      string  `json:"state"`
	Reverts    *string `json:"reverts"`
	RevertedBy *string `json:"reverted_by"`
}

func labelledBatchOf(batch *intake.BatchDetail) labelledBatch {
	ifAny := func(id model.BatchID) *string {
		if id == 0 {
			return nil
		}
		return new(id.Label())
	}
	return labelledBatch{
		BatchDetail: batch,
		ID:          batch.ID.Label(),
		State:       batch.Status(),
		Reverts:     ifAny(batch.Reverts),
		RevertedBy:  ifAny(batch.RevertedBy),
	}
}

func rowChanges(rows []model.RowChange) *listing {
	l := newListing("table,row,date,change,old,new,file,line")
	for _, row := range rows {
		l.add(text(row.Table), text(row.Name()), day(row.Date), text(row.Kind), text(row.OldText()),
			text(row.NewText()), text(row.File), count(int(row.Line)))
	}
	return l
}

// printInputs shows the rows behind one rulebook's restatement.
func (a *app) printInputs(inputs []publish.CorrectedInput) error {
	for _, input := range inputs {
		a.say("\nFrom %s, loaded by %s. %s", input.Batch.Label(), input.LoadedBy, input.Reason)
		if err := a.list(rowChanges(input.Rows), asTable, ""); err != nil {
			return err
		}
		if input.MoreRows > 0 {
			a.say("And %d more; `indexflow show %s` has them.", input.MoreRows, input.Batch.Label())
		}
	}
	return nil
}

func (a *app) revert() *cobra.Command {
	var reason string
	cmd := &cobra.Command{
		Use:   "revert BATCH_ID --reason TEXT",
		Short: "Put back the values from before a batch",
		Long: "Stores a new batch that gives each row the value it would have had without this one. A row that a\n" +
			"later load has changed again keeps that later value. Published days change only with a restatement.",
		Example: "  indexflow revert batch-7 --reason \"loaded yesterday's file\"",
		Args:    takes(1, 1),
	}
	f := formatFlag(cmd)
	reasonFlag(cmd, &reason)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, err := parseBatch(args[0])
		if err != nil {
			return err
		}
		loaded, err := op.Revert(ctx, id, a.who(reason))
		if err != nil {
			return err
		}
		if loaded.Corrects {
			defer a.note("These rows reach days already produced. Correct them with "+
				"`indexflow restate --batch %s --reason TEXT`.", loaded.Batch.Label())
		}
		if *f == asJSON {
			return printJSON(a.stdout, loaded)
		}
		return a.showBatch(ctx, op, loaded.Batch, *f)
	})
	return required(cmd, "reason")
}

func parseBatch(label string) (model.BatchID, error) {
	id, ok := model.ParseID[model.BatchID](label)
	if !ok {
		return 0, usagef("%q is not an id like batch-7; `indexflow batches` lists them", label)
	}
	return id, nil
}

func (a *app) reopen() *cobra.Command {
	var reason string
	cmd := &cobra.Command{
		Use:   "reopen RESTATEMENT_ID --reason TEXT",
		Short: "Take up a rejected restatement again",
		Long: "Puts back any rows that the rejection discarded, works out the impact again, and asks for approval.\n" +
			"A rejected review or held day needs no reopening: it can still be approved.",
		Example: "  indexflow reopen restatement-2 --reason \"the exchange confirms the price\"",
		Args:    takes(1, 1),
	}
	f := formatFlag(cmd)
	reasonFlag(cmd, &reason)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, ok := model.ParseID[model.RestatementID](args[0])
		if !ok {
			return usagef("%q is not an id like restatement-3; a rejected review or day can still be approved", args[0])
		}
		restated, err := watching(a, "recalculating", func(watch func(string)) (*operator.Restated, error) {
			return op.Reopen(ctx, id, a.who(reason), watch)
		})
		if err != nil {
			return err
		}
		return a.restated(restated, *f)
	})
	return required(cmd, "reason")
}

// discard rejects restatements whose data is wrong.
func (a *app) discard(ctx context.Context, op *operator.Operator, labels []string, reason string, f format) error {
	for _, label := range labels {
		id, ok := model.ParseID[model.RestatementID](label)
		if !ok {
			return usagef("--discard is for restatements, and %q is none; undo other data with `indexflow revert`",
				label)
		}
		decided, err := watching(a, "discarding "+label, func(watch func(string)) (*operator.Decided, error) {
			return op.Discard(ctx, id, a.who(reason), watch)
		})
		if err != nil {
			return err
		}
		if err := a.printDiscarded(decided, f); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) printDiscarded(decided *operator.Decided, f format) error {
	if f == asJSON {
		// Like a plain rejection, it prints the restatement.
		return printJSON(a.stdout, struct {
			*operator.Restated
			FollowUp *operator.Restated `json:"follow_up,omitempty"`
		}{Restated: decided.Restated, FollowUp: decided.FollowUp})
	}
	a.say("%s.", decided.Message)
	if decided.FollowUp == nil {
		return nil
	}
	a.say("")
	return a.restated(decided.FollowUp, f)
}
