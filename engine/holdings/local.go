package holdings

import (
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/localreturn"
	"example.com/indexflow/engine/rules"
)

// localValue returns the closing value at the opening rates. The rates inside a
// series of another index are put back too.
func (s *session) localValue(opening []rate) (float64, error) {
	if !s.day.Rules().Has(rules.LookThrough) {
		return s.Positions.value(opening), nil
	}
	sum := 0.0
	for _, p := range s.Positions {
		value := p.value(opening)
		if p.series {
			factor, err := localreturn.Factor(s.day, p.id)
			if err != nil {
				return 0, err
			}
			value = float64(value * factor)
			s.noteLocalFactor(p, factor)
		}
		sum += value
	}
	return sum, nil
}

// stakes divides the close among the currencies of securities, and the series held.
func (s *session) stakes() []engine.Stake {
	byCurrency := make([]engine.Stake, len(s.Rates))
	var stakes []engine.Stake
	for _, p := range s.Positions {
		r := s.Rates[p.slot]
		if p.series {
			stakes = append(stakes, engine.Stake{Currency: r.Currency, Series: p.id, Value: p.value(s.Rates)})
			continue
		}
		stake := &byCurrency[p.slot]
		stake.Currency = r.Currency
		stake.Value += p.value(s.Rates)
		if p.today != nil && s.rules.Reinvest != AtOpen {
			stake.Gross += float64(p.today.gross * p.shares * r.Value)
			stake.Net += float64(p.today.net * p.shares * r.Value)
		}
	}
	for _, stake := range byCurrency {
		if stake.Value > 0 {
			stakes = append(stakes, stake)
		}
	}
	return stakes
}
