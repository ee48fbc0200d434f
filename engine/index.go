// Package engine calculates indexes. It is pure: the same definitions and
// market data give the same bits, whoever calls it and however often the state
// is stored and read back in between.
//
// To calculate indexes, describe each as an [Index], order them with [NewPlan], and
// give the plan and the data to a [Run]. To keep the state between days, step a
// [Calculation]. Names whose comments call them plumbing serve methods and services.
//
// This package holds what all methods share: an Index, the Method it plugs in,
// a Plan that orders indexes by what they depend on, and a Calculation that
// steps one index from day to day. Each subpackage is one subject.
package engine

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// IndexID names an index. It is unique across rulebooks.
type IndexID string

// Return says what a series does with dividends.
type Return string

// The returns. Total is another name for Gross.
const (
	Price Return = "PR"
	Gross Return = "GR"
	Total Return = "TR"
	Net   Return = "NR"
)

// Base is where every series of an index starts.
type Base struct {
	Date  calendar.Date `yaml:"date" required:"true" doc:"The first day; a business day of the calendar."`
	Value float64       `yaml:"value" required:"true" doc:"The level on that day."`
}

// Index is the definition of one index.
type Index struct {
	ID         IndexID
	Name       string
	Calendar   calendar.Name
	Currency   market.Currency
	Base       Base
	Returns    []Return          // of a method with variants; empty means PR
	Currencies []market.Currency // of a method with variants; empty means Currency
	Method     Method
	Changes    []Change // by ascending date
	Exceptions []Exception
}

// Change replaces the method's settings from a date. The kind stays the same.
type Change struct {
	From   calendar.Date
	Method Method
}

// MethodOn returns the settings in force on a day.
func (x *Index) MethodOn(d calendar.Date) Method {
	method := x.Method
	for _, c := range x.Changes {
		if c.From <= d {
			method = c.Method
		}
	}
	return method
}

// Series is one published level of an index.
type Series struct {
	ID       market.ID
	Return   Return // empty for a method without variants
	Currency market.Currency
}

// Series lists the index's series: by return, then by currency, as written.
func (x *Index) Series() []Series {
	if !x.Method.HasVariants() {
		return []Series{{ID: market.ID(x.ID), Currency: x.Currency}}
	}
	returns, currencies := x.Returns, x.Currencies
	if len(returns) == 0 {
		returns = []Return{Price}
	}
	if len(currencies) == 0 {
		currencies = []market.Currency{x.Currency}
	}
	var all []Series
	for _, r := range returns {
		for _, c := range currencies {
			all = append(all, Series{market.ID(fmt.Sprintf("%s.%s.%s", x.ID, r, c)), r, c})
		}
	}
	return all
}

// Inputs returns what the index reads under any of its settings.
func (x *Index) Inputs() Inputs {
	all := x.Method.Inputs()
	for _, c := range x.Changes {
		all = all.union(c.Method.Inputs())
	}
	return all
}
