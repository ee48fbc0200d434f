package sample

import (
	"fmt"
	"io/fs"
	"regexp"

	"example.com/indexflow/calendar"
	"example.com/indexflow/rulebooks"
)

// The dates are replaced in the text, so that the comments stay.
var (
	baseDate   = regexp.MustCompile(`(base: \{date: )[\d-]{10}`)
	changeDate = regexp.MustCompile(`(- \{from: )[\d-]{10}`)
)

// rulebooks returns the shipped files by path, with their dates moved into the data.
func (t timeline) rulebooks() (map[string][]byte, error) {
	bases := map[string]calendar.Date{
		"allocation-australia.yaml":   t.allocationBase,
		"allocation-japan.yaml":       t.allocationBase,
		"allocation-new-zealand.yaml": t.allocationBase,
		"currency.yaml":               t.currencyBase,
		"examples.yaml":               t.examplesBase,
		"income.yaml":                 t.incomeBase,
		"moat.yaml":                   t.moatBase,
	}
	entries, err := fs.ReadDir(rulebooks.Files, ".")
	if err != nil {
		return nil, fmt.Errorf("listing the shipped rulebooks: %w", err)
	}
	files := map[string][]byte{}
	for _, e := range entries {
		text, err := rulebooks.Files.ReadFile(e.Name())
		if err != nil {
			return nil, fmt.Errorf("reading the shipped rulebooks: %w", err)
		}
		if base, ok := bases[e.Name()]; ok {
			text = baseDate.ReplaceAll(text, []byte("${1}"+base.String()))
			text = changeDate.ReplaceAll(text, []byte("${1}"+base.AddMonths(13).MonthStart().String()))
		}
		files["rulebooks/"+e.Name()] = text
	}
	return files, nil
}

// Rulebooks returns, by path, the rulebooks of the sample that ends on a day.
func Rulebooks(end calendar.Date) (map[string][]byte, error) { return newTimeline(end).rulebooks() }
