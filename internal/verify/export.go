package verify

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// These are all that an export writes at the top of its folder.
const (
	rulebooksFolder = "rulebooks"
	dataFolder      = "data"
	publishedFile   = "published.csv"
	differencesFile = "differences.csv"
	summaryFile     = "README.txt"
)

var exportedNames = []string{rulebooksFolder, dataFolder, publishedFile, differencesFile, summaryFile}

// ExportRequest asks for the files from which calc gives a rulebook's published levels.
type ExportRequest struct {
	Rulebook model.RulebookID
	// AsOf, if set, asks for the inputs, rulebooks and levels as they stood at that time.
	AsOf time.Time
	// Folder is made if need be. It must not hold an earlier export.
	Folder        string
	Actor, Reason string
	// Progress, if set, is told of each step.
	Progress func(step string)
}

// Export describes what was written, and how calc on it compares with what was published.
type Export struct {
	Rulebook model.RulebookID `json:"rulebook"`
	AsOf     time.Time        `json:"as_of"`
	// Batch is the newest that the data has.
	Batch model.BatchID `json:"batch"`
	// Versions has that of the rulebook, and of each that it follows.
	Versions map[model.RulebookID]int `json:"versions"`
	// Through is the rulebook's last published day.
	Through calendar.Date `json:"through"`
	// Command calculates the export, in its folder.
	Command string `json:"command"`
	// Levels counts the published levels that were compared.
	Levels      int          `json:"levels"`
	Divergences []Divergence `json:"divergences"`
	// Problem is calc's error, if it stops.
	Problem string `json:"problem,omitempty"`
}

// Divergence is an index for which calc does not give every published level.
type Divergence struct {
	Rulebook model.RulebookID `json:"rulebook"`
	Index    engine.IndexID   `json:"index"`
	// First and Last are the first and the last day that differ, and Days is how many do.
	First calendar.Date `json:"first"`
	Last  calendar.Date `json:"last"`
	Days  int           `json:"days"`
	// LargestBP is the difference of the greatest size, in basis points.
	LargestBP float64  `json:"largest_bp"`
	Causes    []string `json:"causes"`
}

// exporter carries out one request.
type exporter struct {
	*Service
	request ExportRequest
	asOf    model.AsOf
	catalog *catalog.Catalog
	// rulebooks has the one asked for, and after it those that it follows.
	rulebooks []*rulebook.Rulebook
	// published has each index's levels, by date and series.
	published map[engine.IndexID][]publish.Level
	result    Export
}

// Export writes a rulebook, those that it follows, and the inputs. It then reads the files
// back and calculates them as calc does, to say for certain which levels they do not give.
func (s *Service) Export(ctx context.Context, request ExportRequest) (*Export, error) {
	if request.Progress == nil {
		request.Progress = func(string) {}
	}
	if err := checkNoExportIn(request.Folder); err != nil {
		return nil, err
	}
	// Each export holds all the inputs in memory.
	s.exporting.Lock()
	defer s.exporting.Unlock()
	e := &exporter{Service: s, request: request, published: map[engine.IndexID][]publish.Level{}}
	if err := e.choose(ctx); err != nil {
		return nil, err
	}
	if err := e.readPublished(ctx); err != nil {
		return nil, err
	}
	if err := e.write(ctx); err != nil {
		return nil, errors.Join(err, removeExport(request.Folder))
	}
	return &e.result, nil
}

// checkNoExportIn refuses a folder in which calc would read other files beside the new ones.
func checkNoExportIn(folder string) error {
	for _, name := range exportedNames {
		path := filepath.Join(folder, name)
		_, err := os.Lstat(path)
		if err == nil {
			return model.Permanentf("%s exists already; export to a new folder", path)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return model.Permanentf("%w; export to a folder that can be written", err)
		}
	}
	return nil
}

func removeExport(folder string) error {
	var failures []error
	for _, name := range exportedNames {
		failures = append(failures, os.RemoveAll(filepath.Join(folder, name)))
	}
	return errors.Join(failures...)
}

// choose fixes the time, the as-of snapshot and the rulebooks.
func (e *exporter) choose(ctx context.Context) error {
	id := e.request.Rulebook
	current, err := e.Catalogs.Current(ctx)
	if err != nil {
		return err
	}
	if err := current.CheckStored(id); err != nil {
		return err
	}
	at, err := e.DB.Clock(ctx)
	if err != nil {
		return fmt.Errorf("reading the time: %w", err)
	}
	if asked := e.request.AsOf; !asked.IsZero() && asked.Before(at) {
		at = asked
	}
	asOf, err := e.DB.AsOfTime(ctx, at)
	if err != nil {
		return fmt.Errorf("finding what had been stored by %s: %w", at.Format(time.RFC3339), err)
	}
	e.asOf = *asOf
	e.result = Export{
		Rulebook:    id,
		AsOf:        at.UTC(),
		Batch:       asOf.Batch,
		Versions:    map[model.RulebookID]int{},
		Divergences: []Divergence{},
	}
	e.catalog, err = e.Catalogs.At(ctx, asOf.CatalogVersion)
	if err != nil {
		return err
	}
	place := slices.IndexFunc(e.catalog.Planned, func(book *rulebook.Rulebook) bool { return book.ID == id })
	if place >= 0 {
		e.include(e.catalog.Planned[place])
		return nil
	}
	if fault := e.catalog.Unreadable[id]; fault != nil {
		return fault
	}
	return e.nothingPublished()
}

// include adds a rulebook with all that it follows.
func (e *exporter) include(book *rulebook.Rulebook) {
	if slices.Contains(e.rulebooks, book) {
		return
	}
	e.rulebooks = append(e.rulebooks, book)
	e.result.Versions[book.ID] = e.catalog.Versions[book.ID].Number
	for _, index := range book.Indexes {
		for _, upstream := range e.catalog.Plan.Upstream(index.ID) {
			e.include(e.catalog.Owner(upstream.ID))
		}
	}
}

func (e *exporter) nothingPublished() error {
	if e.request.AsOf.IsZero() {
		return model.Permanentf("rulebook %s has published nothing; backfill or run it first", e.request.Rulebook)
	}
	return model.Permanentf("rulebook %s had published nothing by %s; give a later time",
		e.request.Rulebook, e.result.AsOf.Format(time.RFC3339))
}

// readPublished reads the levels. Those of a rulebook that is followed end where the first rulebook's do.
func (e *exporter) readPublished(ctx context.Context) error {
	e.request.Progress("reading the published levels")
	for _, book := range e.rulebooks {
		query := model.LevelQuery{Through: e.result.Through, PublishedBy: e.result.AsOf}
		for _, index := range book.Indexes {
			query.Indexes = append(query.Indexes, index.ID)
		}
		levels, err := e.DB.Levels(ctx, query)
		if err != nil {
			return fmt.Errorf("reading the levels of rulebook %s: %w", book.ID, err)
		}
		for _, level := range levels {
			e.addTo(e.published, level.Date, level.Series, level.Level.Level)
		}
		e.result.Levels += len(levels)
		if book.ID != e.request.Rulebook {
			continue
		}
		if len(levels) == 0 {
			return e.nothingPublished()
		}
		e.result.Through = levels[len(levels)-1].Date
	}
	return nil
}

// addTo files a level under its index, without the other figures, which calc does not write.
func (e *exporter) addTo(
	byIndex map[engine.IndexID][]publish.Level, date calendar.Date, series market.ID, level float64,
) {
	id := e.catalog.Plan.Owner(series).ID
	byIndex[id] = append(byIndex[id], publish.Level{Date: date, Level: engine.Level{Series: series, Level: level}})
}

func (e *exporter) write(ctx context.Context) error {
	for _, step := range []func(context.Context) error{
		e.writeRulebooks, e.writeData, e.writePublished, e.compare, e.writeSummary, e.audit,
	} {
		if err := step(ctx); err != nil {
			return fmt.Errorf("exporting rulebook %s: %w", e.request.Rulebook, err)
		}
	}
	return nil
}

func (e *exporter) audit(ctx context.Context) error {
	return e.DB.Audit(ctx, model.AuditEntry{
		Actor:    e.request.Actor,
		Action:   "export",
		Rulebook: e.request.Rulebook,
		Subject:  string(e.request.Rulebook),
		Detail: fmt.Sprintf("through %s, as of %s, with version %d and %s", e.result.Through,
			e.result.AsOf.Format(time.RFC3339), e.result.Versions[e.request.Rulebook], e.result.Batch.Label()),
		Reason: e.request.Reason,
	})
}
