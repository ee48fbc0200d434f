package derived

import (
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// Hedged is long an index and short one-month forwards on its foreign currencies.
type Hedged struct {
	Of      market.ID     `yaml:"of" required:"true" doc:"The series or security hedged, in the index's currency."`
	Ratio   HedgeRatio    `yaml:"ratio" doc:"The share of each foreign currency that is hedged: a number, or a map by currency."`
	Review  calendar.Rule `yaml:"review" doc:"The closes at which the forwards roll."`
	Lag     int           `yaml:"lag" doc:"The business days before a roll at which its notionals are fixed."`
	Weights Weights       `yaml:"weights" doc:"Weights by currency that sum to 1, in place of those of the underlying's holdings or exposures."`

	// defaulted tells a ratio that was set to zero from one that a literal left out.
	defaulted bool
}

// HedgeRatio is the share of a foreign currency that is hedged.
type HedgeRatio struct {
	All        float64                     `shape:"scalar" doc:"The ratio of every currency."`
	ByCurrency map[market.Currency]float64 `shape:"map" doc:"Ratios by currency; one that is absent is fully hedged."`
}

func (r HedgeRatio) of(c market.Currency) float64 {
	if r.ByCurrency == nil {
		return r.All
	}
	if ratio, ok := r.ByCurrency[c]; ok {
		return ratio
	}
	return 1
}

type hedgedState struct {
	level
	Trail     trail         `json:"trail"`
	Roll      calendar.Date `json:"roll"`       // the last one; zero after a restart
	RollLevel float64       `json:"roll_level"` // the level at it
	Growth    float64       `json:"growth"`     // the underlying's since it
	MAF       float64       `json:"maf"`        // equation 57
	Forwards  []forward     `json:"forwards"`   // by ascending currency
}

// forward is a sale of foreign currency. Rates are foreign per home.
type forward struct {
	Currency market.Currency `json:"currency"`
	Notional float64         `json:"notional"` // ratio × weight × the cut-off's spot rate
	Rate     float64         `json:"rate"`
}

// Restart leaves the index unhedged until the next close, which is a roll.
func (s *hedgedState) Restart(value float64) {
	*s = hedgedState{level: level{value}, RollLevel: value, Growth: 1}
}

// SetDefaults hedges in full, monthly, with a day's lag. Only after it may the
// ratio be set to zero.
func (h *Hedged) SetDefaults() {
	h.defaulted = true
	h.Ratio = HedgeRatio{All: 1}
	h.Review = calendar.Rule{Day: calendar.LastBusinessDay}
	h.Lag = 1
}

// Kind implements engine.Method.
func (*Hedged) Kind() string { return "hedged" }

// HasVariants implements engine.Method.
func (*Hedged) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*Hedged) NewState() engine.State { return &hedgedState{} }

// Inputs implements engine.Method.
func (h *Hedged) Inputs() engine.Inputs {
	return engine.Inputs{Underlying: []market.ID{h.Of}, HoldingsOf: h.Weights.holdingsOf(h.Of)}
}

// Validate implements engine.Method.
func (h *Hedged) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.of(h.Of)
	p.between("ratio", h.Ratio.All, 0, 2)
	p.Unless(h.defaulted || h.Ratio.All != 0 || h.Ratio.ByCurrency != nil, "ratio",
		"it is not set, so nothing would be hedged; give one, or for a ratio of 0 call SetDefaults first")
	for _, c := range slices.Sorted(maps.Keys(h.Ratio.ByCurrency)) {
		p.currency("ratio."+string(c), c)
		p.between("ratio."+string(c), h.Ratio.ByCurrency[c], 0, 2)
	}
	p.Rule("review", &h.Review)
	p.lag(h.Lag)
	p.weights(h.Weights)
	return p.List
}

// Events implements engine.Scheduler.
func (h *Hedged) Events(env engine.Env, from, through calendar.Date) ([]engine.Event, error) {
	return rolls(env, h.Review, h.Lag, from, through), nil
}

// Step applies equations 55 to 58, then rolls the forwards if they are due.
func (h *Hedged) Step(day *engine.Day, state engine.State) error {
	s := state.(*hedgedState)
	if err := checkCurrency(day, h.Of); err != nil { // the forwards would hedge into another currency
		return err
	}
	err := s.follow(day, h.Of, func(growth float64) (float64, error) {
		s.Growth = float64(s.Growth * growth)
		day.Term("underlying return since roll", s.Growth-1)
		hedge, err := h.hedgeReturn(day, s)
		if err != nil {
			return 0, err
		}
		day.Term("hedge return since roll", hedge)
		return s.RollLevel * (s.Growth + hedge), nil
	})
	if err != nil {
		return err
	}
	if err := noteHedge(day, s); err != nil {
		return err
	}
	if s.Level == 0 {
		return nil
	}
	s.Trail.add(s.Level)
	switch {
	case s.Roll.IsZero():
		return h.roll(day, s, day.Date)
	case day.Event != nil:
		return h.roll(day, s, day.Event.Cutoff)
	}
	return nil
}

func (h *Hedged) hedgeReturn(day *engine.Day, s *hedgedState) (float64, error) {
	if len(s.Forwards) == 0 {
		return 0, nil
	}
	elapsed, length := period(day, h.Review, s.Roll)
	day.Term("monthly adjustment factor", s.MAF)
	sum := 0.0
	for _, f := range s.Forwards {
		rate, err := interpolatedForward(day, f.Currency, (length-elapsed)/length)
		if err != nil {
			return 0, err
		}
		gain := float64(f.Notional * (1/f.Rate - 1/rate))
		sum += gain
		if day.Detail {
			noteForward(day, s, f, rate)
			day.Term(string(f.Currency)+" forward sold at", f.Rate)
			day.Term(string(f.Currency)+" forward marked at", rate)
			day.Term(string(f.Currency)+" hedge return", s.MAF*gain)
		}
	}
	return s.MAF * sum, nil
}

// interpolatedForward is equation 56, for a share of the period still to run.
func interpolatedForward(day *engine.Day, foreign market.Currency, remaining float64) (float64, error) {
	home := major(day.Index.Currency)
	spot, err := day.Spot(home, foreign, day.Date, market.London4pm)
	if err != nil {
		return 0, err
	}
	if remaining == 0 {
		return spot, nil
	}
	outright, err := latestForward(day, home, foreign)
	if err != nil {
		return 0, err
	}
	if outright.Date.IsZero() {
		return 0, market.Missing("fx", "there is no %s/%s forward rate on or before %s to mark the hedge at; load one",
			home, foreign, day.Date)
	}
	day.Record(outright.Fallbacks...)
	return spot + float64(remaining*(outright.Value-spot)), nil
}

// roll sells the next period's forwards at today's close.
func (h *Hedged) roll(day *engine.Day, s *hedgedState, cutoff calendar.Date) error {
	weights, err := currencyWeights(day, h.Weights, h.Of, cutoff)
	if err != nil {
		return err
	}
	home := major(day.Index.Currency)
	foundOnlyHome := h.Weights == nil && len(weights) == 1 && weights[0].currency == home
	if foundOnlyHome && s.Roll.IsZero() && day.Rules().Has(rules.LookThrough) {
		day.Alert(DoubtfulWeights, "all of %s counts as %s, so nothing is hedged; if it holds funds or "+
			"outside indexes with other currencies inside them, give this index the key weights", h.Of, home)
	}
	s.Roll = day.Date
	s.RollLevel = s.Level
	s.Growth = 1
	s.MAF = s.Trail.at(day, cutoff) / s.Level
	s.Forwards = nil
	dealt := dealingDay(day.Env, day.Date)
	for _, w := range weights {
		day.Term(string(w.currency)+" next weight", w.weight)
		ratio := h.Ratio.of(w.currency)
		if w.currency == home || ratio == 0 {
			continue
		}
		outright, err := latestForward(day, home, w.currency)
		if err != nil {
			return err
		}
		if outright.Date != dealt {
			day.Alert(MissingForward, "there is no %s/%s forward rate for the roll of %s, "+
				"so %s (%.1f%% of the weight) is unhedged until the next roll",
				home, w.currency, day.Date, w.currency, 100*w.weight)
			continue
		}
		day.Record(outright.Fallbacks...)
		spot, err := day.Spot(home, w.currency, cutoff, market.London4pm)
		if err != nil {
			return err
		}
		s.Forwards = append(s.Forwards, forward{w.currency, ratio * w.weight * spot, outright.Value})
	}
	if dealt != day.Date && len(s.Forwards) > 0 {
		day.Alert(NoService, "there are no exchange rates at all for the roll of %s, so it sells at the forwards of %s",
			day.Date, dealt)
	}
	return h.noteRoll(day, s, weights, cutoff)
}
