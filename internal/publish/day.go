package publish

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

// Level is one series on one day.
type Level struct {
	Date calendar.Date `json:"date"`
	engine.Level
}

// DailySnapshot is what a production day's files say about one index, apart from its
// levels. It is stored as JSON, so its keys never change.
type DailySnapshot struct {
	engine.Result
	Opening *engine.Opening `json:"opening,omitempty"`
	// Announced are the constituents' known actions after the next open.
	Announced []market.Action `json:"announced,omitempty"`
	Pending   []Pending       `json:"pending,omitempty"`
}

// carriedWeight returns the share of the weight that has an earlier day's price. The
// first revision of the rules did not record it, so there it is summed from the close.
func (s *DailySnapshot) carriedWeight() float64 {
	if s.CarriedWeight > 0 {
		return s.CarriedWeight
	}
	weight := 0.0
	for _, c := range s.Close {
		if c.Carried {
			weight += c.Weight
		}
	}
	return min(weight, 1)
}

// Pending is a review that has been decided and not yet implemented.
type Pending struct {
	ReviewID  int64                `json:"review_id"`
	Event     engine.Event         `json:"event"`
	Portfolio []engine.Constituent `json:"portfolio"`
	// Report is set on the first day after the decision.
	Report *engine.Review `json:"report,omitempty"`
}

// Day gathers the files of one production day. Large ones go to disk, so check Err after Files.
type Day struct {
	format Format
	disk   *scratch

	close, open, actions, proforma, fallbacks, findings *CSV

	workings       *workingsFiles
	reports        []File
	nextDivisors   map[market.ID]float64
	carriedWeights map[market.ID]float64
}

// NewDay returns one with no index in it.
func NewDay(format Format) *Day {
	disk := new(scratch)
	return &Day{
		format:   format,
		disk:     disk,
		close:    disk.newCSV(CloseName, constituentColumns),
		open:     disk.newCSV(OpenName, constituentColumns),
		proforma: disk.newCSV("proforma.csv", constituentColumns+",implementation"),
		actions: disk.newCSV("actions.csv", "date,index,id,type,status,amount,ratio,price,target,"+
			"price_before,price_after,shares_before,shares_after,divisor_before,divisor_after,note"),
		fallbacks:      NewCSV("fallbacks.csv", "date,index,item,tenor,fixing,used_date,used_fixing,rate"),
		findings:       NewCSV("findings.csv", "date,index,check,severity,id,message,effect_bp"),
		workings:       newWorkingsFiles(disk),
		nextDivisors:   map[market.ID]float64{},
		carriedWeights: map[market.ID]float64{},
	}
}

// Add appends an index.
func (d *Day) Add(s *DailySnapshot) {
	index := string(s.Index)
	d.close.constituents(s.Date, index, s.Close)
	for _, a := range s.Actions {
		d.action(index, "applied", a)
	}
	if o := s.Opening; o != nil {
		d.open.constituents(o.Date, index, o.Constituents)
		for _, a := range o.Actions {
			d.action(index, "announced", a)
		}
		for _, l := range o.Levels {
			d.nextDivisors[l.Series] = l.Divisor
		}
	}
	for _, a := range s.Announced {
		announced := engine.AppliedAction{Action: a}
		if a.Currency != "" {
			announced.Note = "declared in " + string(a.Currency)
		}
		d.action(index, "announced", announced)
	}
	for _, f := range s.Fallbacks {
		d.fallbacks.Date(f.Date).Text(index).Text(f.Item).Text(string(f.Tenor)).Text(string(f.Fixing)).
			Date(f.UsedDate).Text(string(f.UsedFixing)).Number(f.Rate).End()
	}
	for _, f := range s.Findings {
		d.findings.Date(s.Date).Text(index).Text(string(f.Check)).Text(string(cmp.Or(f.Severity, engine.Hold))).
			Text(f.Item).Text(f.Message).Optional(model.EffectOf(f)).End()
	}
	d.workings.add(&s.Result)
	carried := s.carriedWeight()
	for _, l := range s.Levels {
		d.carriedWeights[l.Series] = carried
	}
	if s.Review != nil {
		d.reports = append(d.reports, d.disk.keep(Report(s.Review, false)))
	}
	for _, p := range s.Pending {
		d.proforma.constituents(s.Date, index, p.Portfolio, p.Event.Implementation)
		if p.Report != nil {
			d.reports = append(d.reports, d.disk.keep(Report(p.Report, true)))
		}
	}
}

// Err returns any failure to keep the files on disk, after which they are not whole.
func (d *Day) Err() error { return d.disk.err }

// Discard frees the files of a day that does not become a revision.
func (d *Day) Discard() { d.disk.close() }

func (d *Day) action(index, status string, a engine.AppliedAction) {
	row := d.actions.Date(a.Date).Text(index).Text(string(a.ID)).Text(string(a.Type)).Text(status).Optional(
		a.Amount).Optional(a.Ratio)
	if a.HasPrice {
		row.Number(a.Price)
	} else {
		row.Optional(a.Price)
	}
	row.Text(string(a.Target)).Optional(a.PriceBefore).Optional(a.PriceAfter).Optional(a.SharesBefore).Optional(
		a.SharesAfter).
		Optional(a.DivisorBefore).Optional(a.DivisorAfter).Text(a.Note).End()
}

// Files returns the day's files. The pro-forma and fallback files are there
// only on days that have something to say.
func (d *Day) Files(levels []Level) []File {
	files := []File{d.levelsFile(levels), d.close.File(), d.open.File(), d.actions.File()}
	if d.format >= FormatWithFindings {
		files = append(files, d.findings.File())
		files = append(files, d.workings.files()...)
	}
	for _, optional := range []*CSV{d.proforma, d.fallbacks} {
		if optional.file.Rows > 0 {
			files = append(files, optional.File())
		}
	}
	return slices.Concat(files, d.reports)
}

func (d *Day) levelsFile(levels []Level) File {
	header := levelColumns + ",next_divisor"
	if d.format >= FormatWithFindings {
		header += ",carried_weight"
	}
	table := NewCSV("levels.csv", header)
	for _, l := range levels {
		level(table, l).Optional(d.nextDivisors[l.Series])
		if d.format >= FormatWithFindings {
			table.Number(d.carriedWeights[l.Series])
		}
		table.End()
	}
	return table.File()
}

const levelColumns = "date,series,level,full_level,return,divisor,market_value"

func level(file *CSV, l Level) *CSV {
	return file.Date(l.Date).Text(string(l.Series)).Text(Rounded(l.Level.Level)).
		Number(l.Level.Level).Number(l.Return).Optional(l.Divisor).Optional(l.MarketValue)
}
