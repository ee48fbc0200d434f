package operator

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/outlook"
	"example.com/indexflow/internal/store"
)

// MostSecurityRecords is how many findings and how many corrections a security's report has at most.
const MostSecurityRecords = 50

// FindSecurities returns those whose id, name, identifiers or other columns have all the words of a text.
func (o *Operator) FindSecurities(
	ctx context.Context, text string, today calendar.Date, page model.Page,
) ([]model.SecurityProfile, error) {
	asOf, err := o.db.Now(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the newest batch: %w", err)
	}
	query := store.SecurityQuery{Words: strings.Fields(text), On: today, Page: page}
	found, err := o.db.FindSecurities(ctx, asOf, query)
	if err != nil {
		return nil, fmt.Errorf("searching the securities: %w", err)
	}
	return found, nil
}

// SecurityReport is all that is known of a security, or of a series that other indexes hold as one.
type SecurityReport struct {
	model.SecurityProfile
	SeriesOf    engine.IndexID        `json:"series_of,omitempty" doc:"Set if the id is a series of this index."`
	Holders     []outlook.Holder      `json:"holders" doc:"The indexes that hold it, the largest weight first."`
	Followers   []engine.IndexID      `json:"followers" doc:"The indexes that have it as their underlying."`
	Problems    []outlook.Problem     `json:"problems" doc:"The indexes whose holdings cannot be read."`
	Holds       []HoldSummary         `json:"holds" doc:"The causes about it that hold an index now."`
	Actions     []store.StoredAction  `json:"actions" doc:"Its own, and those that have it as their target; latest first."`
	Findings    []model.SharedFinding `json:"findings" doc:"The latest 50."`
	Corrections []model.Correction    `json:"corrections" doc:"The latest 50."`
	// Closes are its whole history, oldest first.
	Closes []model.Close `json:"-"`
}

// Security returns the report on an id, or model.ErrNotFound.
func (o *Operator) Security(ctx context.Context, id market.ID, today calendar.Date) (*SecurityReport, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	report := &SecurityReport{SecurityProfile: model.SecurityProfile{ID: id}, Followers: followersOf(state, id, today)}
	if err := o.addInputs(ctx, state.AsOf, today, report); err != nil {
		return nil, fmt.Errorf("reading the inputs of %s: %w", id, err)
	}
	if index := state.Plan.Owner(id); index != nil {
		report.SeriesOf = index.ID
	}
	// One that has been withdrawn from the securities table keeps its page, for the sake of its past.
	if report.Currency == "" && report.SeriesOf == "" && len(report.Closes)+len(report.Corrections) == 0 {
		return nil, model.ErrNotFound
	}
	report.Holders, report.Problems, err = o.services.Outlook.Holders(ctx, state, id)
	if err != nil {
		return nil, err
	}
	report.Findings, err = o.db.FindingsAbout(ctx, string(id), model.Page{Limit: MostSecurityRecords})
	if err != nil {
		return nil, fmt.Errorf("reading the findings about %s: %w", id, err)
	}
	report.Holds, err = o.holdsAbout(ctx, id)
	if err != nil {
		return nil, err
	}
	return report, nil
}

func (o *Operator) addInputs(ctx context.Context, asOf model.AsOf, today calendar.Date, report *SecurityReport) error {
	described, err := o.db.FindSecurities(ctx, asOf, store.SecurityQuery{ID: report.ID, On: today})
	if err != nil {
		return err
	}
	if len(described) > 0 {
		report.SecurityProfile = described[0]
	}
	report.Closes, err = o.db.Closes(ctx, asOf, report.ID)
	if err != nil {
		return err
	}
	report.Actions, err = o.db.ActionsOf(ctx, asOf, report.ID)
	if err != nil {
		return err
	}
	report.Corrections, err = o.db.CorrectionsOf(ctx, report.ID, MostSecurityRecords)
	return err
}

func followersOf(state *catalog.State, id market.ID, today calendar.Date) []engine.IndexID {
	var followers []engine.IndexID
	for _, index := range state.Plan.Indexes() {
		if slices.Contains(index.MethodOn(today).Inputs().Underlying, id) && !state.NextDay(index).IsZero() {
			followers = append(followers, index.ID)
		}
	}
	return followers
}

func (o *Operator) holdsAbout(ctx context.Context, id market.ID) ([]HoldSummary, error) {
	causes, err := o.HoldCauses(ctx, "")
	if err != nil {
		return nil, err
	}
	isAbout := func(found SourcedFinding) bool {
		return found.Item == string(id) || slices.Contains(model.DetailOf(found.Finding).Items, string(id))
	}
	return slices.DeleteFunc(causes, func(cause HoldSummary) bool {
		return !slices.ContainsFunc(cause.Findings, isAbout)
	}), nil
}

// ComingActions returns the corporate actions after each index's last close, with their effects.
func (o *Operator) ComingActions(ctx context.Context, query outlook.Query) (*outlook.Coming, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	if query.Rulebook != "" {
		if err := state.CheckStored(query.Rulebook); err != nil {
			return nil, err
		}
	}
	if query.Index != "" && state.Owner(query.Index) == nil {
		return nil, model.Permanentf("no rulebook has an index %q; `indexflow indexes` lists them", query.Index)
	}
	if query.Type != "" && !slices.Contains(ActionTypes(), query.Type) {
		return nil, model.Permanentf("there is no action %q; use one of %v", query.Type, ActionTypes())
	}
	if err := o.checkSecurity(ctx, query.Security); err != nil {
		return nil, err
	}
	return o.services.Outlook.Coming(ctx, state, query)
}

// ActionTypes lists the types that a coming action can have.
func ActionTypes() []market.ActionType {
	return append(slices.Clone(market.ActionTypes), engine.Removal)
}

// checkSecurity keeps a mistyped id from passing for a security with nothing to report.
func (o *Operator) checkSecurity(ctx context.Context, id market.ID) error {
	if id == "" {
		return nil
	}
	names, err := o.SecurityNames(ctx, []market.ID{id})
	if err != nil {
		return err
	}
	if _, known := names[id]; !known {
		return model.Permanentf("%q is not in the securities table; check its spelling and its case", id)
	}
	return nil
}
