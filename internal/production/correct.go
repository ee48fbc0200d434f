package production

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Correction replaces the one figure that a hold doubts.
type Correction struct {
	// Carry asks for the last good figure, in place of Value.
	Carry         bool
	Value         float64
	Actor, Reason string
}

// Doubted is the one cell of the inputs that a hold doubts.
type Doubted struct {
	Row engine.InputRow `json:"row"`
	// Sent is the cell as it is stored. It is empty if the row is missing.
	Sent string `json:"sent"`
	// LastGood is the figure that can be carried, or zero if there is none.
	LastGood float64 `json:"last_good"`
	// cells has the whole row, by column.
	cells map[string]string
}

// DoubtedBy returns the cell that a cause is about, or nil if it is not about one cell of one row.
func (s *Service) DoubtedBy(ctx context.Context, cause *model.HoldCause) (*Doubted, error) {
	hold := cause.Worst()
	if hold.Kind != model.HeldByCheck || hold.Ended || len(model.Connected(hold.Findings, model.SameDoubt)) != 1 {
		return nil, nil
	}
	detail := model.DetailOf(hold.Findings[0])
	table, known := tables.Lookup(tables.Name(detail.Row.Table))
	// One row of a list cannot be loaded alone, because it would replace the whole list.
	if !known || !table.Has(detail.Row.Column) || len(table.List) > 0 {
		return nil, nil
	}
	asOf, err := s.DB.Now(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the newest batch: %w", err)
	}
	rows, err := s.DB.InputRows(ctx, asOf, detail.Row, 2)
	if err != nil {
		return nil, fmt.Errorf("reading the row behind %s: %w", hold.ID.Label(), err)
	}
	if len(rows) > 1 {
		return nil, nil
	}
	if len(rows) == 0 {
		// A missing figure is carried already.
		cells := detail.Row.Key()
		cells["date"] = detail.Row.Date.String()
		return &Doubted{Row: detail.Row, cells: cells}, nil
	}
	cells := rows[0].Cells
	return &Doubted{Row: detail.Row, Sent: cells[detail.Row.Column], LastGood: detail.LastGood, cells: cells}, nil
}

// CorrectHold stores a batch that replaces the figure behind a hold. The day has yet to be produced,
// and is checked again then.
func (s *Service) CorrectHold(
	ctx context.Context, id model.HoldID, correction Correction,
) (*model.HoldCause, *intake.Loaded, error) {
	cause, err := s.CauseOf(ctx, id)
	if err != nil {
		return nil, nil, model.ExplainUnknown(err, id.Label())
	}
	if err := checkDecidable(cause, "correct"); err != nil {
		return nil, nil, err
	}
	doubted, err := s.DoubtedBy(ctx, cause)
	if err != nil {
		return nil, nil, err
	}
	if err := correction.check(id, doubted); err != nil {
		return nil, nil, err
	}
	set, err := s.readCorrection(ctx, id, doubted, correction)
	if err != nil {
		return nil, nil, err
	}
	if correction.withdraws(doubted) {
		if err := s.approveCarrying(ctx, cause, doubted, correction); err != nil {
			return nil, nil, err
		}
	}
	loaded, err := s.Intake.Load(ctx, store.Load{Set: set, Actor: correction.Actor, Reason: correction.Reason})
	if err != nil {
		return nil, nil, err
	}
	if loaded.Batch == 0 {
		return nil, nil, model.Permanentf("%s is %s already; if that is right, approve %s",
			doubted.Describe(), doubted.Sent, id.Label())
	}
	err = s.DB.Audit(ctx, model.AuditEntry{
		Actor:    correction.Actor,
		Action:   "correct",
		Rulebook: cause.Holds[0].Rulebook,
		Subject:  id.Label(),
		Detail:   fmt.Sprintf("%s, in %s", correction.describe(doubted), loaded.Batch.Label()),
		Reason:   correction.Reason,
	})
	return cause, loaded, err
}

// Describe names the cell, as in "the close of AAA on 2026-06-30".
func (d *Doubted) Describe() string {
	item := string(d.Row.ID)
	if d.Row.Table == engine.FXTable {
		item = fmt.Sprintf("%s/%s", d.Row.Base, d.Row.Quote)
	}
	return fmt.Sprintf("the %s of %s on %s", d.Row.Column, item, d.Row.Date)
}

func (c Correction) check(id model.HoldID, doubted *Doubted) error {
	switch {
	case doubted == nil:
		return model.Permanentf("%s is not about one figure; load a corrected file instead", id.Label())
	case math.IsNaN(c.Value) || math.IsInf(c.Value, 0):
		return model.Permanentf("%s cannot be %g; give a number", doubted.Describe(), c.Value)
	case c.Carry && doubted.Sent == "":
		return model.Permanentf("%s is missing, so the last one is carried already; if that is right, approve %s",
			doubted.Describe(), id.Label())
	case c.Carry && doubted.LastGood == 0:
		return model.Permanentf("%s has no earlier figure to carry; give the right value", doubted.Describe())
	}
	return nil
}

// withdraws reports whether the row is taken away. That is how a price is carried, so that the files say that it is.
func (c Correction) withdraws(doubted *Doubted) bool {
	return c.Carry && doubted.Row.Table == engine.PricesTable
}

func (c Correction) figure(doubted *Doubted) string {
	value := c.Value
	if c.Carry {
		value = doubted.LastGood
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

func (c Correction) describe(doubted *Doubted) string {
	verb := "set to"
	if c.Carry {
		verb = "carried at"
	}
	return fmt.Sprintf("%s, sent as %s, %s %s",
		doubted.Describe(), cmp.Or(doubted.Sent, "nothing"), verb, c.figure(doubted))
}

// readCorrection writes the corrected row as a file and reads that, so that it meets the rules of any other load.
func (s *Service) readCorrection(
	ctx context.Context, id model.HoldID, doubted *Doubted, correction Correction,
) (*tables.Set, error) {
	cells := maps.Clone(doubted.cells)
	if correction.withdraws(doubted) {
		cells["withdraw"] = "true"
	} else {
		cells[doubted.Row.Column] = correction.figure(doubted)
	}
	header := slices.Sorted(maps.Keys(cells))
	var row []string
	for _, column := range header {
		row = append(row, cells[column])
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll([][]string{header, row}); err != nil {
		return nil, fmt.Errorf("writing the corrected row: %w", err)
	}
	options, err := s.Intake.ReadOptions(ctx)
	if err != nil {
		return nil, err
	}
	options.Layout.Decimal = "point"
	file := ingest.File{Name: fmt.Sprintf("%s/%s.csv", doubted.Row.Table, id.Label()), Data: text.Bytes()}
	read, err := ingest.ReadFiles([]ingest.File{file}, options)
	if err != nil {
		return nil, model.Permanentf("%s cannot be %s: %w", doubted.Describe(), correction.figure(doubted), err)
	}
	return read.Set, nil
}

// approveCarrying approves beforehand what the checks will say of the price that is withdrawn, and of no
// other, so that whoever chose to carry it is not asked again. Where a rulebook asks for a second
// person, this approval does not count, since it comes from whoever withdraws the price.
func (s *Service) approveCarrying(
	ctx context.Context, cause *model.HoldCause, doubted *Doubted, correction Correction,
) error {
	const wholeIndexBP = 1e4
	item := string(doubted.Row.ID)
	held := cause.Holds[0]
	message := correction.describe(doubted)
	stale := engine.Finding{
		Check:   checks.StalePrice,
		Item:    item,
		Date:    doubted.Row.Date,
		Value:   doubted.LastGood,
		Message: message,
	}
	unpriced := engine.Finding{
		Check:   engine.Unpriced,
		Date:    held.Date,
		Message: fmt.Sprintf("%s has no price for %s", item, held.Date),
		Detail:  &engine.FindingDetail{Items: []string{item}, EffectBP: wholeIndexBP},
	}
	hold := holdFor(model.HeldByCheck, stale, unpriced)
	hold.Rulebook = held.Rulebook
	hold.Index = held.Index
	hold.Date = held.Date
	return s.DB.Tx(ctx, func(tx *store.Store) error {
		var err error
		hold.ID, err = tx.AddHold(ctx, hold)
		if err != nil {
			return fmt.Errorf("recording that the price is carried: %w", err)
		}
		verdict := model.Verdict{Approve: true, Actor: correction.Actor, Reason: correction.Reason}
		if err := storeVerdict(ctx, tx, &model.HoldCause{Holds: []model.Hold{hold}}, verdict); err != nil {
			return err
		}
		return tx.EndHold(ctx, hold.ID)
	})
}
