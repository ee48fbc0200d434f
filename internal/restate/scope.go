package restate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Scope is how far some corrections could have made history wrong. It errs on the
// wide side: recalculating tells what really changed.
type Scope struct {
	// From has the first day in doubt of each index that has one.
	From map[engine.IndexID]calendar.Date
	// Corrections describes the changed inputs that put a day in doubt.
	Corrections []string

	db       *store.Store
	catalogs *catalog.Reader
	state    *catalog.State
	// batches lists those that put a day in doubt, changes has what each is about,
	// and candidates has, for each index, those that it may read.
	batches    []model.Batch
	changes    map[model.BatchID][]store.Change
	candidates map[engine.IndexID][]model.BatchID
	// inputs has what each index reads under every version that it has had. It is nil until needed.
	inputs map[engine.IndexID][]engine.Inputs
}

// ScopeOf returns the indexes that read a batch's rows on days already produced, without those that depend on them.
func (s *Service) ScopeOf(ctx context.Context, state *catalog.State, batch model.Batch) (*Scope, error) {
	scope := newScope(s.DB, s.Catalogs, state)
	if err := scope.addBatch(ctx, batch); err != nil {
		return nil, err
	}
	return scope, nil
}

// FootprintOf is [Service.ScopeOf] as if no produced day had seen the batch.
func (s *Service) FootprintOf(ctx context.Context, state *catalog.State, batch model.Batch) (*model.Footprint, error) {
	batch.ReviewsDiffer = true
	scope, err := s.ScopeOf(ctx, state, batch)
	if err != nil {
		return nil, err
	}
	return &model.Footprint{From: scope.From, Corrections: scope.Corrections}, nil
}

func newScope(db *store.Store, catalogs *catalog.Reader, state *catalog.State) *Scope {
	return &Scope{
		From:       map[engine.IndexID]calendar.Date{},
		db:         db,
		catalogs:   catalogs,
		state:      state,
		changes:    map[model.BatchID][]store.Change{},
		candidates: map[engine.IndexID][]model.BatchID{},
	}
}

// earliest returns the earlier of two dates, either of which may be zero for none.
func earliest(a, b calendar.Date) calendar.Date {
	if a.IsZero() || b.IsZero() {
		return max(a, b)
	}
	return min(a, b)
}

func (s *Scope) addBatch(ctx context.Context, batch model.Batch) error {
	lacking := batch.ID
	if batch.ReviewsDiffer {
		// The days that saw the batch still kept their old decisions, so every day counts as lacking it.
		lacking = s.state.AsOf.Batch + 1
	}
	unseen, err := s.db.Unseen(ctx, lacking, batch.AffectsFrom)
	if err != nil {
		return fmt.Errorf("finding the days calculated without %s: %w", batch.ID.Label(), err)
	}
	if len(unseen) == 0 {
		return nil
	}
	if err := s.readInputs(ctx); err != nil {
		return err
	}
	latest := slices.MaxFunc(unseen, func(a, b store.Unseen) int { return cmp.Compare(a.Through, b.Through) })
	changes, err := s.db.Changes(ctx, store.ChangeQuery{
		Batch:      batch.ID,
		Through:    latest.Through,
		Currencies: func() []market.Currency { return s.currenciesOf(unseen) },
	})
	if err != nil {
		return fmt.Errorf("reading the changes of %s: %w", batch.ID.Label(), err)
	}
	touched, err := touchedBy(ctx, s.db, changes, s.universesOf(unseen))
	if err != nil {
		return err
	}
	inDoubt := false
	for _, days := range unseen {
		from := s.firstDayTouched(days.Index, touched)
		if !from.IsZero() && from <= days.Through {
			s.From[days.Index] = earliest(s.From[days.Index], from)
			s.candidates[days.Index] = append(s.candidates[days.Index], batch.ID)
			inDoubt = true
		}
	}
	if inDoubt {
		s.batches = append(s.batches, batch)
		s.changes[batch.ID] = changes
		s.Corrections = append(s.Corrections, describeChanges(changes)...)
	}
	return nil
}

// currenciesOf returns the currencies that some indexes are calculated in.
func (s *Scope) currenciesOf(indexes []store.Unseen) []market.Currency {
	currencies := map[market.Currency]bool{}
	for _, days := range indexes {
		index := s.state.Plan.Index(days.Index)
		if index == nil {
			continue
		}
		currencies[index.Currency] = true
		for _, series := range index.Series() {
			currencies[series.Currency] = true
		}
	}
	return slices.Collect(maps.Keys(currencies))
}

// universesOf returns the universes that some indexes read, under any version.
func (s *Scope) universesOf(indexes []store.Unseen) []market.Universe {
	var universes []market.Universe
	for _, days := range indexes {
		for _, inputs := range s.inputs[days.Index] {
			universes = append(universes, inputs.Universes...)
		}
	}
	slices.Sort(universes)
	return slices.Compact(universes)
}

func hasNetReturn(index *engine.Index) bool {
	return slices.ContainsFunc(index.Series(), func(series engine.Series) bool { return series.Return == engine.Net })
}

// firstDayTouched returns the first day of an index that some changes could affect, or zero if there is none.
func (s *Scope) firstDayTouched(id engine.IndexID, touched *touched) calendar.Date {
	index := s.state.Plan.Index(id)
	if index == nil {
		// Its rulebook cannot be read, so it may read anything.
		return touched.anything
	}
	from := s.firstDayMovedBy(index, touched.holiday)
	if hasNetReturn(index) {
		from = earliest(from, touched.withholding)
	}
	for _, inputs := range s.inputs[id] {
		from = earliest(from, touched.firstDayOf(inputs))
	}
	return from
}

// firstDayMovedBy returns the first day of an index that a holiday could change, or zero if there is no holiday.
func (s *Scope) firstDayMovedBy(index *engine.Index, holiday calendar.Date) calendar.Date {
	if holiday.IsZero() {
		return 0
	}
	// A holiday can move an event back over a weekend and a run of closed days.
	const movesBack = 14
	near := holiday.AddDays(-movesBack)
	far := holiday.AddDays(-store.HolidayLookBack)
	if len(index.Inputs().HoldingsOf) == 0 {
		return near
	}
	// A hedge is marked by the length of its period, from the roll that begins it.
	businessDays, err := s.state.Calendars.Get(index.Calendar)
	if err != nil || len(index.Changes) > 0 {
		return far
	}
	rolls, err := engine.Env{Index: index, Calendar: businessDays}.Events(far, near)
	if err != nil || len(rolls) == 0 {
		return far
	}
	return rolls[len(rolls)-1].Implementation
}

// addRulebook puts the whole history of a rulebook in doubt.
func (s *Scope) addRulebook(id model.RulebookID) error {
	rulebook, err := s.state.Rulebook(id)
	if err != nil {
		return err
	}
	s.Corrections = append(s.Corrections, describeVersion(s.state, id))
	for _, index := range rulebook.Indexes {
		s.From[index.ID] = index.Base.Date
	}
	return nil
}

func describeVersion(state *catalog.State, id model.RulebookID) string {
	return fmt.Sprintf("rulebook %s, now version %d", id, state.Versions[id].Number)
}

// correctedSecurities returns the securities that the batches have rows about.
func (s *Scope) correctedSecurities() map[market.ID]bool {
	corrected := map[market.ID]bool{}
	for _, changes := range s.changes {
		for _, change := range changes {
			if change.Table.Scope() == tables.ScopeSecurity {
				corrected[market.ID(change.Item)] = true
			}
		}
	}
	return corrected
}

// readInputs gathers what each index has read under any version, since it may
// still hold a security that its rulebook no longer names.
func (s *Scope) readInputs(ctx context.Context) error {
	if s.inputs != nil {
		return nil
	}
	versions, err := s.db.CatalogVersions(ctx)
	if err != nil {
		return fmt.Errorf("listing the versions of the rulebooks: %w", err)
	}
	s.inputs = map[engine.IndexID][]engine.Inputs{}
	for _, version := range versions {
		past, err := s.catalogs.At(ctx, version)
		if err != nil {
			return err
		}
		for _, index := range past.Plan.Indexes() {
			if past.Versions[past.Owner(index.ID).ID].CatalogVersion == version {
				s.inputs[index.ID] = append(s.inputs[index.ID], inputsWithOverrides(index))
			}
		}
	}
	return nil
}

func inputsWithOverrides(index *engine.Index) engine.Inputs {
	inputs := index.Inputs()
	for _, exception := range index.Exceptions {
		inputs.Securities = slices.Concat(inputs.Securities, slices.Collect(maps.Keys(exception.Weights)))
	}
	return inputs
}

// addDependents extends the scope to every index that depends on one within it.
func (s *Scope) addDependents(ctx context.Context) error {
	if err := s.readInputs(ctx); err != nil {
		return err
	}
	// An earlier version may have followed an index that now comes later in the plan, so one pass is not enough.
	for grown := true; grown; {
		grown = false
		for _, index := range s.state.Plan.Indexes() {
			from := earliest(s.From[index.ID], s.firstDayUpstream(index.ID))
			if from != s.From[index.ID] {
				s.From[index.ID] = from
				grown = true
			}
		}
	}
	return nil
}

// firstDayUpstream returns the first day in doubt of the indexes that one has ever followed.
func (s *Scope) firstDayUpstream(id engine.IndexID) calendar.Date {
	var from calendar.Date
	for _, upstream := range s.everFollowed(id) {
		from = earliest(from, s.From[upstream])
	}
	return from
}

// everFollowed returns the indexes that one follows directly, under any version that it has had.
func (s *Scope) everFollowed(id engine.IndexID) []engine.IndexID {
	plan := s.state.Plan
	var all []engine.IndexID
	for _, inputs := range s.inputs[id] {
		for _, followed := range slices.Concat(inputs.Underlying, inputs.Securities, inputs.HoldingsOf) {
			upstream := cmp.Or(plan.Owner(followed), plan.Index(engine.IndexID(followed)))
			if upstream != nil && upstream.ID != id {
				all = append(all, upstream.ID)
			}
		}
	}
	return all
}
