package console

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/console/api"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/workflows"
)

// upload is files, with the settings for reading those that do not explain themselves.
type upload struct {
	Files     api.Uploads `json:"files,omitempty" doc:"Input files, named as for the load command."`
	Table     tables.Name `json:"table,omitempty" doc:"The table, when a file's name does not say."`
	ID        string      `json:"id,omitempty" doc:"The id of every row, for a file with no id column."`
	DateOrder string      `json:"date_order,omitempty" enum:"dmy,mdy,ymd"`
	Decimal   string      `json:"decimal,omitempty" enum:"point,comma"`
	Encoding  string      `json:"encoding,omitempty"`
	Sheet     string      `json:"sheet,omitempty" doc:"The worksheet of a workbook."`

	BaseCurrency  string `json:"base_currency,omitempty" doc:"The currency that rates are quoted for one unit of."`
	QuoteCurrency string `json:"quote_currency,omitempty" doc:"The currency that rates are prices in."`
	TimeZone      string `json:"time_zone,omitempty" doc:"The market's time zone, for dates with a time."`
	Closes        string `json:"closes,omitempty" enum:"unadjusted,split-adjusted"`
	Where         string `json:"where,omitempty" doc:"COLUMN=VALUE, to read only the rows with that value."`
}

func (u upload) layout() (ingest.Layout, error) {
	layout := ingest.Layout{
		Table:         u.Table,
		ID:            u.ID,
		DateOrder:     u.DateOrder,
		Decimal:       u.Decimal,
		Encoding:      u.Encoding,
		Sheet:         u.Sheet,
		BaseCurrency:  u.BaseCurrency,
		QuoteCurrency: u.QuoteCurrency,
		TimeZone:      u.TimeZone,
		Closes:        u.Closes,
	}
	if u.Where != "" {
		column, value, found := strings.Cut(u.Where, "=")
		if !found {
			return layout, model.Permanentf("%q does not choose rows; write it like Type=Close", u.Where)
		}
		layout.Where = map[string]string{column: value}
	}
	return layout, model.Permanent(layout.Validate())
}

func (c *console) readUpload(ctx context.Context, u upload) (*ingest.Result, error) {
	options, err := c.op.ReadOptions(ctx)
	if err != nil {
		return nil, err
	}
	options.Layout, err = u.layout()
	if err != nil {
		return nil, err
	}
	return ingest.ReadFiles(u.Files, options)
}

// storeUpload loads the files, and words what that changed.
func (c *console) storeUpload(ctx context.Context, u upload, reason string) (*outcome, error) {
	read, err := c.readUpload(ctx, u)
	if err != nil {
		return nil, err
	}
	loaded, err := c.op.Load(ctx, read.Set, false, who(ctx, reason))
	if err != nil {
		return nil, err
	}
	out := &outcome{Status: outcomeUnchanged, Message: "every row was stored already", Page: "/", Loaded: loaded}
	if loaded.Batch != 0 {
		var counts []string
		for _, t := range loaded.Tables {
			counts = append(counts, t.Summary())
		}
		out.ID = loaded.Batch.Label()
		out.Status = outcomeStored
		out.Message = fmt.Sprintf("%s is stored (%s)", out.ID, strings.Join(counts, "; "))
	}
	for _, warning := range read.Warnings {
		out.Message += "\nWarning: " + warning.String()
	}
	return out, nil
}

type loadRequest struct {
	upload
	Reason   string        `json:"reason,omitempty"`
	Rulebook rulebook.ID   `json:"rulebook,omitempty" doc:"A rulebook to produce afterwards, as when the files release a held day."`
	Date     calendar.Date `json:"date,omitempty" doc:"Produce it through this day, or the later one that it was last asked for."`
	NoFetch  bool          `json:"no_fetch,omitempty" doc:"The files stand in for the rulebook's sources. It is then produced through the date alone."`
}

func (c *console) load(ctx context.Context, in loadRequest) (*outcome, error) {
	if len(in.Files) == 0 {
		return nil, invalid("choose at least one file")
	}
	if in.Rulebook != "" {
		date, err := c.dayToProduce(ctx, in)
		if err != nil {
			return nil, err
		}
		in.Date = date
	}
	out, err := c.storeUpload(ctx, in.upload, in.Reason)
	if err != nil {
		return nil, err
	}
	if out.Loaded.Corrects {
		out.Message += "\nIt corrects days already produced, which stay as they are until you restate."
	}
	if in.Rulebook == "" {
		return out, nil
	}
	ran, err := c.run(ctx, runRequest{Rulebook: in.Rulebook, Date: in.Date, NoFetch: in.NoFetch})
	if err != nil {
		return nil, fmt.Errorf("%s, but %s was not produced: %w", out.Message, in.Rulebook, err)
	}
	out.Status = ran.Status
	out.Message = out.Message + "\n" + ran.Message
	return out, nil
}

// dayToProduce returns how far a load's rulebook is to be produced. It is checked before anything is stored.
func (c *console) dayToProduce(ctx context.Context, in loadRequest) (calendar.Date, error) {
	if err := c.checkReadable(ctx, in.Rulebook); err != nil {
		return 0, err
	}
	controls, err := c.op.Controls(ctx)
	if err != nil {
		return 0, err
	}
	date := in.Date
	if !in.NoFetch {
		date = max(date, controls[in.Rulebook].WantedThrough)
	}
	if date.IsZero() {
		return 0, invalid("date: give the day to produce %s through", in.Rulebook)
	}
	return date, nil
}

type runRequest struct {
	Rulebook rulebook.ID   `json:"-" path:"rulebook"`
	Date     calendar.Date `json:"date" doc:"The last day to produce."`
	NoFetch  bool          `json:"no_fetch,omitempty" doc:"Produce from what has been loaded, without asking the sources."`
}

func (c *console) run(ctx context.Context, in runRequest) (*outcome, error) {
	result, err := c.op.Run(ctx, workflows.ProductionInput{
		Rulebook: in.Rulebook,
		Through:  in.Date,
		NoFetch:  in.NoFetch,
		Actor:    who(ctx, "").Actor,
	}, nil)
	if err != nil {
		return nil, err
	}
	out := &outcome{
		ID:      workflows.ProductionID(in.Rulebook, in.Date),
		Status:  outcomeStatus(result.Stage),
		Page:    links.RulebookPath(in.Rulebook),
		Message: fmt.Sprintf("%s is produced through %s", in.Rulebook, in.Date),
	}
	if result.Stage != workflows.Done {
		out.Message = fmt.Sprintf("%s stopped on %s (%s): %s",
			in.Rulebook, cmp.Or(result.Date, in.Date), result.Stage, result.Detail)
	}
	if err := c.op.AuditRun(ctx, in.Rulebook, out.ID, out.Message, who(ctx, "")); err != nil {
		return nil, err
	}
	return out, nil
}

type pauseRequest struct {
	Rulebook rulebook.ID `json:"-" path:"rulebook"`
	Reason   string      `json:"reason,omitempty" doc:"Needed to pause."`
}

func (c *console) pause(ctx context.Context, in pauseRequest) (*outcome, error) {
	if err := c.op.SetPaused(ctx, in.Rulebook, true, who(ctx, in.Reason)); err != nil {
		return nil, err
	}
	return &outcome{
		Status:  outcomePaused,
		Message: fmt.Sprintf("%s is paused", in.Rulebook),
		Page:    links.RulebookPath(in.Rulebook),
	}, nil
}

func (c *console) resume(ctx context.Context, in pauseRequest) (*outcome, error) {
	if err := c.op.SetPaused(ctx, in.Rulebook, false, who(ctx, in.Reason)); err != nil {
		return nil, err
	}
	return &outcome{
		Status:  outcomeResumed,
		Message: fmt.Sprintf("%s is resumed, and produces any day that it missed", in.Rulebook),
		Page:    links.RulebookPath(in.Rulebook),
	}, nil
}

type decisionRequest struct {
	Label    string `json:"-" path:"id" doc:"Such as hold-12, review-7, restatement-3 or proposal-5."`
	Decision string `json:"decision" enum:"approve,reject,discard" doc:"discard rejects a restatement, and says that its data must never count."`
	Reason   string `json:"reason,omitempty" doc:"Needed to reject, and to approve where a rulebook asks for a second person."`
}

func (c *console) decide(ctx context.Context, in decisionRequest) (*outcome, error) {
	if in.Decision == "discard" {
		return c.discard(ctx, in)
	}
	d, err := c.op.Decide(ctx, in.Label, in.Decision == "approve", who(ctx, in.Reason), nil)
	if err != nil {
		return nil, err
	}
	if d.Restated != nil {
		return restatedOutcome(d.Restated), nil
	}
	return decidedOutcome(d), nil
}
