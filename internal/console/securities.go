package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/console/chart"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

func utcToday() calendar.Date { return calendar.DateOf(time.Now().UTC()) }

type securitiesRequest struct {
	Query string `json:"q,omitempty" doc:"Words that must all occur in a security's id, name, identifiers or other columns, in any case."`
	paging
}

func (c *console) securities(ctx context.Context, in securitiesRequest) (listing[model.SecurityProfile], error) {
	found, err := c.op.FindSecurities(ctx, in.Query, utcToday(), in.rows())
	if err != nil {
		return listing[model.SecurityProfile]{}, err
	}
	return listed(in.paging, found), nil
}

// SecuritiesMatching returns the first few, so that one search finds both indexes and securities.
func (p pageData) SecuritiesMatching(text string) (listing[model.SecurityProfile], error) {
	const few = 10
	return p.console.securities(p.ctx, securitiesRequest{Query: text, paging: paging{PerPage: few}})
}

type securityRequest struct {
	Security market.ID `json:"-" path:"security" doc:"The id, percent-encoded."`
	ID       market.ID `json:"id,omitempty" doc:"Takes the place of the id in the path, for one that a path cannot carry."`
	Range    string    `json:"range,omitempty" enum:"1m,3m,1y,5y,all" doc:"The period of the page's chart."`
	paging
}

type securityPage struct {
	*operator.SecurityReport
	Prices listing[model.Close] `json:"prices" doc:"As loaded, without adjustment for actions; newest first."`

	Range string `json:"-"`
}

func (c *console) security(ctx context.Context, in securityRequest) (*securityPage, error) {
	id := cmp.Or(in.ID, in.Security)
	report, err := c.op.Security(ctx, id, utcToday())
	if errors.Is(err, model.ErrNotFound) {
		return nil, missing("there is no security %q; search the list of securities", id)
	}
	if err != nil {
		return nil, err
	}
	newestFirst := slices.Clone(report.Closes)
	slices.Reverse(newestFirst)
	prices := pageOf(in.paging, newestFirst)
	return &securityPage{SecurityReport: report, Prices: prices, Range: cmp.Or(in.Range, "1y")}, nil
}

// Last returns the latest close, or nil.
func (p *securityPage) Last() *model.Close {
	if len(p.Closes) == 0 {
		return nil
	}
	return &p.Closes[len(p.Closes)-1]
}

// Heaviest returns its largest weight in any index.
func (p *securityPage) Heaviest() float64 { return p.Holders[0].Weight }

// Chart draws the closes of the chosen period with the actions and corrections, or returns nil if there are none.
func (p *securityPage) Chart() *chart.Chart {
	closes := p.Closes
	if months := chartMonths[p.Range]; months > 0 && len(closes) > 0 {
		from := p.Last().Date.AddMonths(-months)
		closes = closes[sort.Search(len(closes), func(i int) bool { return closes[i].Date >= from }):]
	}
	line := chart.Line{Name: string(p.ID), Class: "main"}
	for _, row := range closes {
		line.Points = append(line.Points, chart.Point{Date: row.Date, Value: row.Close})
	}
	title := fmt.Sprintf("Close in %s, not adjusted for actions", cmp.Or(string(p.Currency), "its own currency"))
	return chart.New(title, price, []chart.Line{line}, p.marks())
}

func (p *securityPage) marks() []chart.Mark {
	var marks []chart.Mark
	for _, action := range p.Actions {
		marks = append(marks, chart.Mark{
			Date:  action.Date,
			Label: fmt.Sprintf("%s on %s", words(action.Type), action.Date),
			Class: "review",
			Link:  "#actions",
		})
	}
	for _, correction := range p.Corrections {
		label := correction.Batch.Label()
		marks = append(marks, chart.Mark{
			Date:  correction.Date,
			Label: fmt.Sprintf("%s corrected the %s of %s", label, correction.Table, correction.Date),
			Class: "restated",
			Link:  links.Path(label),
		})
	}
	return marks
}

// SecurityNamed returns the security that a finding's item is, or "" if it is something else, such as a rate.
func (p pageData) SecurityNamed(item string) (market.ID, error) {
	found, err := p.securitiesAmong([]market.ID{market.ID(item)})
	return found[item], err
}

// SecuritiesIn is SecurityNamed for the items of many findings.
func (p pageData) SecuritiesIn(findings []operator.ListedFinding) (map[string]market.ID, error) {
	var ids []market.ID
	for _, found := range findings {
		ids = append(ids, market.ID(found.Item))
	}
	return p.securitiesAmong(ids)
}

func (p pageData) securitiesAmong(ids []market.ID) (map[string]market.ID, error) {
	names, err := p.console.op.SecurityNames(p.ctx, ids)
	if err != nil {
		return nil, err
	}
	byItem := map[string]market.ID{}
	for id := range names {
		byItem[string(id)] = id
	}
	return byItem, nil
}
