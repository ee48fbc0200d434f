// Package sample writes the shipped rulebooks with made-up data for them. The
// data is seeded: the same Options give the same files.
package sample

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/rulebook"
)

// The default and the bounds of Options.End.
var (
	DefaultEnd = calendar.MustParseDate("2026-06-30")
	firstEnd   = calendar.MustParseDate("2025-01-01")
	lastEnd    = calendar.MustParseDate("2059-12-31")
)

const readmeName = "README.txt"

//go:embed README.txt
var readme []byte

// Options shape the sample.
type Options struct {
	// End is the last day with data, from 2025 to 2059; zero means DefaultEnd.
	// Every index starts at least three years before it.
	End calendar.Date
}

// Summary says what was written. Its paths start with the folder given.
type Summary struct {
	End       calendar.Date
	Rulebooks []string // the YAML files
	DataDir   string
	Data      []string // the tables in DataDir

	// Stocks suit a staged correction. They are priced in USD on the business
	// days of xnys, and have no action but dividends. Index always holds each at
	// a few percent, and no rulebook but Rulebook reads them.
	Stocks   [2]market.ID
	Index    engine.IndexID
	Rulebook rulebook.ID
}

// Write puts rulebooks/, data/ and a README.txt in dir. It replaces the files
// of an earlier sample, and no others.
func Write(dir string, o Options) (*Summary, error) {
	end := cmp.Or(o.End, DefaultEnd)
	if end < firstEnd || end > lastEnd {
		return nil, fmt.Errorf("the sample cannot end on %s; choose a day from %s to %s", end, firstEnd, lastEnd)
	}
	files, err := generate(end)
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(files)) // the README first, which marks the folder
	if err := refuseOthersFiles(dir, names); err != nil {
		return nil, err
	}
	s := &Summary{
		End:      end,
		DataDir:  filepath.Join(dir, "data"),
		Stocks:   exampleOnly,
		Index:    "large-equal",
		Rulebook: "examples",
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return nil, fmt.Errorf("writing the sample: %w", err)
		}
		if err := os.WriteFile(path, files[name], 0o644); err != nil {
			return nil, fmt.Errorf("writing the sample: %w", err)
		}
		if strings.HasSuffix(name, ".yaml") {
			s.Rulebooks = append(s.Rulebooks, path)
		} else if strings.HasSuffix(name, ".csv") {
			s.Data = append(s.Data, path)
		}
	}
	return s, nil
}

// simulate runs the market to a day, which may be later than the end that placed the timeline's dates.
func simulate(dates timeline, through calendar.Date) *world {
	dates.end = through
	w := newWorld(dates)
	w.writeExchanges()
	w.writeRates()
	w.writeStocks()
	w.writeBenchmarks()
	w.writeSurveys()
	w.writeETFs()
	return w
}

// generate returns each file's content by its path.
func generate(end calendar.Date) (map[string][]byte, error) {
	w := simulate(newTimeline(end), end)
	files, err := w.rulebooks()
	if err != nil {
		return nil, err
	}
	for _, t := range w.tables {
		files["data/"+t.name+".csv"] = t.bytes()
	}
	files[readmeName] = readme
	return files, nil
}

func refuseOthersFiles(dir string, names []string) error {
	mark, _, _ := bytes.Cut(readme, []byte("."))
	if found, err := os.ReadFile(filepath.Join(dir, readmeName)); err == nil && bytes.HasPrefix(found, mark) {
		return nil
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("the sample would replace %s; choose a new or empty folder", path)
		}
	}
	return nil
}
