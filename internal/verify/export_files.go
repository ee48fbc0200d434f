package verify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/tables"
)

// asAppliedFolder keeps the files that had to be amended. calc does not look into it.
const asAppliedFolder = "as-applied"

// dataLayout leaves the reader nothing to infer.
const dataLayout = "encoding: utf-8\ndelimiter: comma\ndecimal: point\nshape: long\ncloses: unadjusted\n"

func (e *exporter) path(names ...string) string {
	return filepath.Join(e.request.Folder, filepath.Join(names...))
}

func writeFile(path string, body []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, body, 0o666)
}

func (e *exporter) writeRulebooks(context.Context) error {
	for _, book := range e.rulebooks {
		name := string(book.ID) + ".yaml"
		text, err := withoutSubscribers(book)
		if err != nil {
			return fmt.Errorf("leaving out the deliveries: %w", err)
		}
		amendment := e.amendmentOf(book)
		if amendment.DropProduction || len(amendment.Exceptions) > 0 {
			if err := writeFile(e.path(rulebooksFolder, asAppliedFolder, name), text); err != nil {
				return err
			}
			text, err = rulebook.Amend(book, amendment)
			if err != nil {
				return fmt.Errorf("adding the operators' exceptions: %w", err)
			}
		}
		if err := writeFile(e.path(rulebooksFolder, name), text); err != nil {
			return err
		}
	}
	return nil
}

// withoutSubscribers returns a rulebook's file for outsiders, who need no customer's name or address to check a level.
func withoutSubscribers(book *rulebook.Rulebook) ([]byte, error) {
	if len(book.Deliveries) == 0 {
		return book.Source, nil
	}
	return rulebook.Amend(book, rulebook.Amendment{DropDeliveries: true})
}

func (e *exporter) amendmentOf(book *rulebook.Rulebook) rulebook.Amendment {
	amendment := rulebook.Amendment{Exceptions: map[engine.IndexID][]engine.Exception{}, DropDeliveries: true}
	_, unreadable := rulebook.Parse(book.File, book.Source)
	amendment.DropProduction = unreadable != nil
	for _, index := range book.Indexes {
		for _, exception := range e.catalog.Versions[book.ID].Exceptions[index.ID] {
			// A file cannot say that an index ended before it began. Such an index has no level to compare.
			if exception.Date >= index.Base.Date {
				amendment.Exceptions[index.ID] = append(amendment.Exceptions[index.ID], exception)
			}
		}
	}
	return amendment
}

func (e *exporter) writeData(ctx context.Context) error {
	if err := writeFile(e.path(dataFolder, ingest.SettingsFile), []byte(dataLayout)); err != nil {
		return err
	}
	for _, table := range tables.All {
		e.request.Progress("writing " + string(table.Name))
		through := e.result.Through
		if table.Name == tables.FX {
			// A later rate tells a currency that has yet to start from one that is misspelt.
			through = calendar.Last
		}
		rows, err := e.DB.Rows(ctx, e.asOf, table, through)
		if err != nil {
			return fmt.Errorf("reading %s: %w", table.Name, err)
		}
		if rows.Len() == 0 {
			continue
		}
		if err := writeTable(e.path(dataFolder, string(table.Name)+".csv"), rows); err != nil {
			return err
		}
	}
	return nil
}

// csvFile writes rows to disk as they come, since there may be many millions.
type csvFile struct {
	*publish.CSV
	file *os.File
	// err is the first failure to write.
	err error
}

func createCSV(path, header string) (*csvFile, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &csvFile{CSV: publish.NewCSV(path, header), file: file}, nil
}

func (c *csvFile) endRow() {
	const bufferedRows = 10_000
	c.End()
	if c.File().Rows == bufferedRows {
		c.flush()
	}
}

func (c *csvFile) flush() {
	if c.err == nil {
		_, c.err = c.file.Write(c.File().Body)
	}
	c.Clear()
}

// close returns any failure since the file was created.
func (c *csvFile) close() error {
	c.flush()
	return errors.Join(c.err, c.file.Close())
}

// optional adds a number, or an empty field if there is none.
func (c *csvFile) optional(value *float64) {
	if value == nil || math.IsNaN(*value) {
		c.Text("")
	} else {
		c.Number(*value)
	}
}

func writeTable(path string, rows *tables.Frame) error {
	var names []string
	for _, column := range rows.Table.Columns {
		names = append(names, column.Name)
	}
	out, err := createCSV(path, strings.Join(names, ","))
	if err != nil {
		return err
	}
	for row := range rows.Len() {
		for column := range rows.Table.Columns {
			out.cell(rows, column, row)
		}
		out.endRow()
	}
	return out.close()
}

func (c *csvFile) cell(rows *tables.Frame, column, row int) {
	switch rows.Table.Columns[column].Kind {
	case tables.Text:
		c.Text(rows.Text(column, row))
	case tables.Date:
		c.Date(rows.Date(column, row))
	case tables.Number:
		c.optional(new(rows.Number(column, row)))
	case tables.Bool:
		c.Bool(rows.Bool(column, row))
	}
}

func (e *exporter) writePublished(context.Context) error {
	out, err := createCSV(e.path(publishedFile), "date,series,level")
	if err != nil {
		return err
	}
	for _, index := range e.catalog.Plan.Indexes() {
		for _, level := range e.published[index.ID] {
			out.Date(level.Date).Text(string(level.Series)).Number(level.Level.Level)
			out.endRow()
		}
	}
	return out.close()
}

func (e *exporter) writeSummary(context.Context) error {
	export := &e.result
	lines := []string{
		fmt.Sprintf("Rulebook %s through %s, as things stood at %s.",
			export.Rulebook, export.Through, export.AsOf.Format(time.RFC3339)),
		"",
	}
	for _, id := range slices.Sorted(maps.Keys(export.Versions)) {
		lines = append(lines, fmt.Sprintf("%s/%s.yaml is version %d, with the exceptions that operators made.",
			rulebooksFolder, id, export.Versions[id]))
	}
	if slices.ContainsFunc(e.rulebooks, func(book *rulebook.Rulebook) bool { return len(book.Deliveries) > 0 }) {
		lines = append(lines, "The lists of subscribers are left out. They change no level.")
	}
	lines = append(lines,
		fmt.Sprintf("%s/ has the inputs after %s.", dataFolder, export.Batch.Label()),
		publishedFile+" has the published levels at full precision.",
		"",
		"To calculate them again, run this here:",
		"",
		"    "+export.Command,
		"",
	)
	lines = append(lines, export.Verdict()...)
	return writeFile(e.path(summaryFile), []byte(strings.Join(lines, "\n")+"\n"))
}

// Verdict says, a line at a time, whether calc gives the published levels, and why not.
func (x *Export) Verdict() []string {
	var lines []string
	if x.Problem != "" {
		lines = append(lines, "calc stops on these files: "+x.Problem)
	}
	if len(x.Divergences) == 0 {
		return append(lines, fmt.Sprintf("The files give %s to the bit.",
			phrase.Plural(x.Levels, "published level", "published levels")))
	}
	lines = append(lines, fmt.Sprintf("calc will differ from the published levels of %s; %s lists each level.",
		phrase.Plural(len(x.Divergences), "index", "indexes"), differencesFile))
	for _, d := range x.Divergences {
		lines = append(lines, fmt.Sprintf("Index %s differs on %s from %s through %s, by up to %.4g bp:",
			d.Index, phrase.Plural(d.Days, "day", "days"), d.First, d.Last, math.Abs(d.LargestBP)))
		for _, cause := range d.Causes {
			lines = append(lines, "  - "+cause)
		}
	}
	return lines
}
