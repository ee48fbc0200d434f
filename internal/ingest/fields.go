package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/tables"
)

// The reader's short names for what the tables declare.
type unit = tables.Unit

const (
	money      = tables.Money
	wholeCount = tables.WholeCount
	fraction   = tables.Fraction
	percentage = tables.Percentage
)

// field is a column of a table, with its declared rules made ready for reading.
type field struct {
	tables.Column
	headings []string                     // They are normalised, with the best first.
	spell    func(string) (string, error) // It gives text its one spelling, unless it is nil.
}

// withdrawField may be in the file of any table.
var withdrawField = field{
	Column:   tables.Column{Name: "withdraw", Kind: tables.Bool},
	headings: []string{"withdraw", "withdrawn"},
}

var words = strings.Fields

var (
	dateHeadings     = tables.DateHeadings
	currencyHeadings = tables.CurrencyHeadings
)

// fieldsOf returns a table's columns with their rules, and then withdrawField.
func fieldsOf(t *tables.Table) []field {
	var fields []field
	for _, c := range t.Columns {
		fields = append(fields, newField(c))
	}
	return append(fields, withdrawField)
}

func newField(c tables.Column) field {
	f := field{Column: c, headings: c.Headings, spell: speller(c)}
	if own := normalise(c.Name); !slices.Contains(f.headings, own) {
		f.headings = slices.Concat([]string{own}, f.headings)
	}
	if c.Key && c.Required {
		f.Absence = tables.Refused
	}
	return f
}

// speller returns what gives a column's text its one spelling, or nil.
func speller(c tables.Column) func(string) (string, error) {
	switch c.Spelling {
	case tables.AsSlug:
		return slugged
	case tables.AsCurrency:
		return spellCurrency
	case tables.AsMajorCurrency:
		return spellMajorCurrency
	case tables.AsCountry:
		return spellCountry
	case tables.AsCalendar:
		return spellCalendar
	case tables.AsNewCalendar:
		return spellNewCalendar
	case tables.AsTenor:
		return spellTenor
	case tables.AsActionType:
		return spellAction
	case tables.AsFundType:
		return spellFundType
	case tables.AsFactor:
		return spellFactor
	case tables.AsWritten:
	}
	if c.Choices != nil {
		return oneOf(c.Choices...)
	}
	return nil
}

// checkBounds judges a number. Its error completes a sentence about the number.
func (f *field) checkBounds(x float64) error {
	bounds := f.Bounds
	inRange := bounds.Low == bounds.High || bounds.Low <= x && x <= bounds.High
	switch {
	case bounds.Sign == tables.Positive && x <= 0:
		return errors.New("is not above zero; correct it, or empty the cell if it stands for no value; " +
			"a total loss is a delisting with a price of 0")
	case bounds.Sign == tables.NotNegative && x < 0:
		return errors.New("is negative; correct it")
	case inRange:
		return nil
	case f.Unit == fraction:
		return rangeError{bounds.Low, bounds.High}
	case f.Unit == percentage:
		return fmt.Errorf("is not a percentage from %g to %g; correct it", bounds.Low, bounds.High)
	}
	return fmt.Errorf("is not from %g to %g; correct it", bounds.Low, bounds.High)
}

// rangeError is a fraction so far out that it is probably a percentage.
type rangeError struct{ low, high float64 }

func (e rangeError) Error() string {
	return fmt.Sprintf("is not a fraction from %g to %g", e.low, e.high)
}
