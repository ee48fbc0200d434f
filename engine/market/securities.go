package market

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
)

func (r Security) date() calendar.Date { return r.From }

// describesSame reports whether two rows differ only in their dates.
func (r Security) describesSame(other Security) bool {
	other.From = r.From
	return r == other
}

// dropRepeatedDescriptions leaves out each row that only repeats the one before it, as a change
// of ticker or ISIN does, and notes whether any security changes.
func (m *Data) dropRepeatedDescriptions() {
	for id, rows := range m.securities {
		if len(rows) > 1 {
			rows = slices.CompactFunc(rows, Security.describesSame)
			m.securities[id] = rows
			m.changes = m.changes || len(rows) > 1
		}
	}
}

// Security describes a security, or a calculated series, on the data's day; see [Data.At].
func (m *Data) Security(id ID) (Security, error) { return m.SecurityOn(id, m.day) }

// SecurityOn is [Data.Security] with the row in force on another day. A
// security's first row also stands for the days before it.
func (m *Data) SecurityOn(id ID, d calendar.Date) (Security, error) {
	if s, ok := m.series[id]; ok {
		return Security{ID: id, Currency: s.currency, Company: Company(id)}, nil
	}
	rows := m.securitiesOf(id)
	if len(rows) == 0 {
		return Security{}, Missing("securities",
			"%s is not in the securities table; add a row with its id and currency", id)
	}
	s := rowOn(rows, d)
	s.ID = m.Follow(id, m.day)
	s.Company = cmp.Or(s.Company, Company(s.ID))
	return s, nil
}

// rowOn returns the row in force on d, of at least one.
func rowOn(rows []Security, d calendar.Date) Security {
	if len(rows) == 1 {
		return rows[0]
	}
	return rows[max(0, len(upTo(rows, d))-1)]
}

// Redenomination returns what one unit of the currency that a security is quoted
// in on one day becomes in that of a later day. It is 1 unless the currency
// changed in between. A change converts at the rate of the day before it, or
// else, for a currency that was not quoted until then, at that of its own day.
func (m *Data) Redenomination(id ID, from, to calendar.Date) (float64, error) {
	factor := 1.0
	if !m.changes {
		return factor, nil
	}
	rows := m.securitiesOf(id)
	for i := 1; i < len(rows); i++ {
		was := rows[i-1].Currency
		row := rows[i]
		if row.From <= from || row.From > to || row.Currency == was {
			continue
		}
		on := row.From - 1
		if !m.HasSpot(was, row.Currency, on, London4pm) {
			on = min(to, m.firstCloseFrom(id, row.From))
		}
		rate, err := m.Spot(was, row.Currency, on, London4pm)
		if err != nil {
			return 0, fmt.Errorf("%s changes from %s to %s on %s: %w", id, was, row.Currency, row.From, err)
		}
		factor *= rate.Value
	}
	return factor, nil
}

// firstCloseFrom returns the date of a security's first close on or after d, or endOfTime.
func (m *Data) firstCloseFrom(id ID, d calendar.Date) calendar.Date {
	if later := m.Prices(id, d, endOfTime); len(later.Dates) > 0 {
		return later.Dates[0]
	}
	return endOfTime
}

// Quoted returns one of a security's actions with its amount and price in the
// currency that the security is quoted in on d, which is not before the ex-date.
// Another currency converts at the rate of the business day before the ex-date.
func (m *Data) Quoted(id ID, a Action, d calendar.Date) (Action, error) {
	if a.Amount == 0 && a.Price == 0 || a.Currency == "" && !m.changes {
		return a, nil
	}
	factor, err := m.Redenomination(id, a.Date, d)
	if err != nil {
		return a, err
	}
	if a.Currency == "" {
		return a.Converted(factor), nil
	}
	security, err := m.SecurityOn(id, a.Date)
	if err != nil {
		return a, err
	}
	rate, err := m.Spot(a.Currency, security.Currency, m.dayBefore(security, a.Date), London4pm)
	if err != nil {
		return a, fmt.Errorf("the %s of %s on %s is in %s: %w", a.Type, id, a.Date, a.Currency, err)
	}
	return a.Converted(rate.Value * factor), nil
}

// dayBefore returns a security's business day before d: by its calendar, or else a weekday.
func (m *Data) dayBefore(s Security, d calendar.Date) calendar.Date {
	if s.Calendar != "" {
		c, err := m.calendars.Get(s.Calendar)
		if err == nil && c.Check(d) == nil { // The checks report an unknown calendar.
			return c.Previous(d)
		}
	}
	d--
	for d.Weekday() == time.Saturday || d.Weekday() == time.Sunday {
		d--
	}
	return d
}

// Converted returns the action with its amount and price multiplied by a rate
// into the security's own currency.
func (a Action) Converted(rate float64) Action {
	a.Amount *= rate
	a.Price *= rate
	a.Currency = ""
	return a
}

// Dividends returns a security's ordinary dividends dated in (after, through],
// one for each ex-date, in the currency that it is quoted in on through.
func (m *Data) Dividends(id ID, after, through calendar.Date) ([]Action, error) {
	var paid []Action
	for _, a := range m.Actions(id, after, through) {
		if a.Type != Dividend {
			continue
		}
		a, err := m.Quoted(id, a, through)
		if err != nil {
			return nil, err
		}
		if last := len(paid) - 1; last >= 0 && paid[last].Date == a.Date {
			paid[last].Amount += a.Amount
		} else {
			paid = append(paid, a)
		}
	}
	return paid, nil
}
