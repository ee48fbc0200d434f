package market

import "example.com/indexflow/calendar"

// Reference is an independent figure: another vendor's close for a security, or
// another calculation agent's level for a series.
type Reference struct {
	Date  calendar.Date
	ID    ID
	Value float64
}

func (r Reference) date() calendar.Date { return r.Date }

// Reference returns the independent figure for exactly that day, if there is one.
func (m *Data) Reference(id ID, d calendar.Date) (value float64, found bool) {
	m.need(d)
	if !m.HasReferences() {
		return 0, false
	}
	row, found := latest(m.referencesOf(id), d)
	if !found || row.Date != d {
		return 0, false
	}
	return row.Value, true
}

// WithoutReferences returns a view of the data that has no references.
func (m *Data) WithoutReferences() *Data {
	view := *m
	view.references = nil
	return &view
}
