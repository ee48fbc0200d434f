package calc

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/tables"
)

// Finding is a failed check of one index on one day.
type Finding struct {
	engine.Finding
	Index engine.IndexID
	Day   calendar.Date
	// Place is where its input was read; of several rows, the first.
	Place tables.Place
}

// Describe returns the message, with the estimated effect and the place.
func (f Finding) Describe() string {
	var notes []string
	if f.Detail != nil && f.Detail.EffectBP >= 10 {
		notes = append(notes, fmt.Sprintf("effect about %.0f bp", f.Detail.EffectBP))
	} else if f.Detail != nil && f.Detail.EffectBP > 0 {
		notes = append(notes, fmt.Sprintf("effect about %.2g bp", f.Detail.EffectBP))
	}
	if f.Place.File != "" && len(f.Detail.Row.Key()) == 0 { // it is about all of a day's rows
		notes = append(notes, f.Place.File)
	} else if f.Place.File != "" {
		notes = append(notes, fmt.Sprintf("%s:%d", f.Place.File, f.Place.Line))
	}
	if len(notes) == 0 {
		return f.Message
	}
	return fmt.Sprintf("%s [%s]", f.Message, strings.Join(notes, "; "))
}

func locate(findings []Finding, origins *tables.Origins) {
	if origins == nil {
		return
	}
	queries := make([]tables.RowQuery, len(findings))
	for i, f := range findings {
		if f.Detail != nil {
			row := f.Detail.Row
			queries[i] = tables.RowQuery{Table: tables.Name(row.Table), Date: row.Date, Key: row.Key()}
		}
	}
	for i, place := range origins.Locate(queries) {
		findings[i].Place = place
	}
}

func findingsFile(findings []Finding) publish.File {
	file := publish.NewCSV("findings.csv", "date,index,check,severity,id,message")
	for _, f := range findings {
		file.Date(f.Day).Text(string(f.Index)).Text(string(f.Check)).Text(string(cmp.Or(f.Severity, engine.Hold)))
		file.Text(f.Item).Text(f.Describe()).End()
	}
	return file.File()
}

// Notices words the findings that hold, then the alerts, then the other findings.
func (o *Outcome) Notices() []string {
	var holds, others []string
	for _, f := range o.Findings {
		line := fmt.Sprintf("index %s on %s: %s", f.Index, f.Day, f.Describe())
		if f.Holds() {
			holds = append(holds, line)
		} else {
			others = append(others, line)
		}
	}
	return append(append(holds, o.Warnings...), others...)
}

// HeldDays counts the days on which production would have held an index.
func (o *Outcome) HeldDays() int {
	days := map[calendar.Date]bool{}
	for _, f := range o.Findings {
		if f.Holds() {
			days[f.Day] = true
		}
	}
	return len(days)
}
