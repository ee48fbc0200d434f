package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

// Layout holds the settings for reading a file. Each is needed only where the
// file does not show it; the zero value leaves everything to the reader.
type Layout struct {
	Table         tables.Name       `yaml:"table,omitempty" json:"table,omitempty" doc:"The table that the rows belong to, when the file's name does not say." enum:"securities,prices,actions,shares,members,fx,rates,withholding,holidays,funds,allocations,ratings,etfs,exposures,references"`
	ID            string            `yaml:"id,omitempty" json:"id,omitempty" doc:"The id of every row, for a file with no id column."`
	Universe      string            `yaml:"universe,omitempty" json:"universe,omitempty" doc:"The universe of every row, for a list of members with no such column."`
	Date          calendar.Date     `yaml:"date,omitempty" json:"date,omitempty" doc:"The date of every row, for a file with no date column."`
	BaseCurrency  string            `yaml:"base_currency,omitempty" json:"base_currency,omitempty" doc:"The currency that exchange rates are quoted for one unit of."`
	QuoteCurrency string            `yaml:"quote_currency,omitempty" json:"quote_currency,omitempty" doc:"The currency that exchange rates are prices in, for one unit of each other currency."`
	Encoding      string            `yaml:"encoding,omitempty" json:"encoding,omitempty" doc:"The encoding of a text file that has no byte-order mark." enum:"utf-8,utf-16le,utf-16be,windows-1252,shift-jis"`
	Delimiter     string            `yaml:"delimiter,omitempty" json:"delimiter,omitempty" doc:"What separates the columns." enum:"comma,semicolon,tab,pipe"`
	DateOrder     string            `yaml:"date_order,omitempty" json:"date_order,omitempty" doc:"The order of day, month and year in dates such as 01/02/2024." enum:"dmy,mdy,ymd"`
	TimeZone      string            `yaml:"time_zone,omitempty" json:"time_zone,omitempty" doc:"The market's time zone, such as Europe/Berlin, for dates with a time in UTC or with an offset."`
	Decimal       string            `yaml:"decimal,omitempty" json:"decimal,omitempty" doc:"The decimal mark in numbers such as 1,234." enum:"point,comma"`
	Sheet         string            `yaml:"sheet,omitempty" json:"sheet,omitempty" doc:"The worksheet of a workbook to read."`
	Shape         string            `yaml:"shape,omitempty" json:"shape,omitempty" doc:"Whether a row holds one value (long) or a column for each security or currency (wide)." enum:"long,wide"`
	Actions       string            `yaml:"actions,omitempty" json:"actions,omitempty" doc:"Whether to take dividends and splits from the columns of a price file." enum:"take,ignore"`
	Closes        string            `yaml:"closes,omitempty" json:"closes,omitempty" doc:"Whether closes, and the dividends beside them, are as traded or divided by later splits." enum:"unadjusted,split-adjusted"`
	Columns       map[string]string `yaml:"columns,omitempty" json:"columns,omitempty" doc:"For a column of the table, its heading in the file."`
	Values        map[string]string `yaml:"values,omitempty" json:"values,omitempty" doc:"For a column that the file lacks, its value in every row."`
	Percent       []string          `yaml:"percent,omitempty" json:"percent,omitempty" doc:"Columns of fractions that the file gives in percent, without a sign."`
	Where         map[string]string `yaml:"where,omitempty" json:"where,omitempty" doc:"For a heading in the file, the value of the rows to read; several values are joined by |."`
	IgnoreColumns []string          `yaml:"ignore_columns,omitempty" json:"ignore_columns,omitempty" doc:"Headings of columns that are not read and change nothing, so that they get no warning."`
}

// choice is a setting with a fixed list of values.
type choice struct {
	key, value string
	allowed    []string
}

func (l *Layout) choices() []choice {
	var choices []choice
	v := reflect.ValueOf(*l)
	for i := range v.NumField() {
		if tag := v.Type().Field(i).Tag; tag.Get("enum") != "" {
			choices = append(choices, choice{settingKey(tag), v.Field(i).String(), strings.Split(tag.Get("enum"), ",")})
		}
	}
	return choices
}

func settingKey(tag reflect.StructTag) string {
	key, _, _ := strings.Cut(tag.Get("yaml"), ",")
	return key
}

// Validate reports every setting that has no meaning.
func (l *Layout) Validate() error {
	var errs []error
	for _, c := range l.choices() {
		if c.value != "" && !slices.Contains(c.allowed, c.value) {
			errs = append(errs,
				fmt.Errorf("%s %q is not known; use one of %s", c.key, c.value, strings.Join(c.allowed, ", ")))
		}
	}
	errs = append(errs,
		checkCurrency("base_currency", l.BaseCurrency), checkCurrency("quote_currency", l.QuoteCurrency))
	if _, err := l.zone(); err != nil {
		errs = append(errs, err)
	}
	columns := l.columnNames(func(field) bool { return true })
	fractions := l.columnNames(func(f field) bool { return f.Unit == fraction })
	for _, s := range []struct {
		key            string
		given, allowed []string
	}{
		{"columns", slices.Sorted(maps.Keys(l.Columns)), columns},
		{"values", slices.Sorted(maps.Keys(l.Values)), columns},
		{"percent", l.Percent, fractions},
	} {
		for _, name := range s.given {
			if !slices.Contains(s.allowed, name) {
				errs = append(errs, fmt.Errorf("%s cannot name %q; it takes %s",
					s.key, name, cmp.Or(strings.Join(s.allowed, ", "), "no column of this table")))
			}
		}
	}
	return errors.Join(errs...)
}

func checkCurrency(key, code string) error {
	if _, ok := currencyCode(code); code != "" && !ok {
		return fmt.Errorf("%s %q is not a currency; use an ISO 4217 code such as USD", key, code)
	}
	return nil
}

// zone returns the time zone that the settings give, or nil.
func (l *Layout) zone() (*time.Location, error) {
	if l.TimeZone == "" {
		return nil, nil
	}
	zone, err := time.LoadLocation(l.TimeZone)
	if err != nil || zone == time.Local {
		return nil, fmt.Errorf("time_zone %q is not known; use a name such as Europe/Berlin", l.TimeZone)
	}
	return zone, nil
}

// columnNames lists the wanted columns of the layout's table, or of all tables.
func (l *Layout) columnNames(wanted func(field) bool) []string {
	_, named := tables.Lookup(l.Table)
	var names []string
	for _, t := range tables.All {
		for _, f := range fieldsOf(t) {
			if (!named || t.Name == l.Table) && wanted(f) && !slices.Contains(names, f.Name) {
				names = append(names, f.Name)
			}
		}
	}
	return names
}

// overlay returns l with the settings that more gives in place of its own.
func (l Layout) overlay(more Layout) Layout {
	columns := merged(l.Columns, more.Columns)
	values := merged(l.Values, more.Values)
	where := merged(l.Where, more.Where)
	if more.BaseCurrency != "" || more.QuoteCurrency != "" { // Together they are one statement about a file.
		l.BaseCurrency = ""
		l.QuoteCurrency = ""
	}
	to := reflect.ValueOf(&l).Elem()
	from := reflect.ValueOf(more)
	for i := range from.NumField() {
		if !from.Field(i).IsZero() {
			to.Field(i).Set(from.Field(i))
		}
	}
	l.Columns = columns
	l.Values = values
	l.Where = where
	return l
}

func merged(a, b map[string]string) map[string]string {
	both := map[string]string{}
	maps.Copy(both, a)
	maps.Copy(both, b)
	return both
}

// changesPrices reports whether a setting could change how a plain file of
// prices reads. The others only supply what such a file already has.
func (l *Layout) changesPrices() bool {
	for _, column := range []string{"date", "id", "close", "volume", "withdraw"} {
		if l.Columns[column] != "" || l.filtersOn(column) {
			return true
		}
	}
	return l.Decimal == "comma" || l.Shape == "wide" || cmp.Or(l.Delimiter, "comma") != "comma" ||
		strings.HasPrefix(l.Encoding, "utf-16") || l.Values["volume"] != "" || l.Values["withdraw"] != "" ||
		l.Closes == closesSplitAdjusted
}

// filtersOn reports whether the setting where names a heading.
func (l *Layout) filtersOn(heading string) bool {
	return namesHeading(slices.Collect(maps.Keys(l.Where)), heading)
}

// ignores reports whether the user has vouched that a column changes nothing.
func (l *Layout) ignores(heading string) bool { return namesHeading(l.IgnoreColumns, heading) }

func namesHeading(names []string, heading string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return normalise(name) == normalise(heading) })
}

// value returns what the settings give every row in a column, or "".
func (l *Layout) value(column string) string {
	own := map[string]string{
		"id": l.ID, "universe": l.Universe, "date": l.Date.String(), "base": l.BaseCurrency, "quote": l.QuoteCurrency,
	}
	return cmp.Or(own[column], l.Values[column])
}
