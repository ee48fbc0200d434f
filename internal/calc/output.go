package calc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
)

// WriteTo runs the job and writes levels.csv, weights.csv and a report for each
// review into dir. The files are staged first, so a failure leaves none.
func (j Job) WriteTo(ctx context.Context, dir string) (*Outcome, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("making the output folder: %w", err)
	}
	stage, err := os.MkdirTemp(dir, ".calc-")
	if err != nil {
		return nil, fmt.Errorf("writing to the output folder: %w", err)
	}
	defer os.RemoveAll(stage)

	// Reports are rendered beside the calculation.
	reviews, written := make(chan *engine.Review, 8), make(chan error)
	go func() { written <- writeReviews(stage, reviews) }()
	j.Review = func(r *engine.Review) error { reviews <- r; return nil }
	out, err := j.Run(ctx)
	close(reviews)
	if err = errors.Join(err, <-written); err != nil {
		return nil, err
	}

	levels := publish.NewCSV("levels.csv", "date,series,level")
	for _, l := range out.Levels {
		levels.Date(l.Date).Text(string(l.Series)).Number(l.Level).End()
	}
	if err := write(stage, levels.File()); err != nil {
		return nil, err
	}
	return out, moveAll(stage, dir)
}

func writeReviews(dir string, reviews <-chan *engine.Review) error {
	type weights struct {
		date  calendar.Date
		index engine.IndexID
		after []engine.Weight
	}
	var all []weights
	var report publish.File
	var err error
	for r := range reviews {
		all = append(all, weights{r.Event.Implementation, r.Index, r.Implementation.After})
		if err == nil {
			report = publish.ReportInto(report.Body, r, false)
			err = write(filepath.Join(dir, "reviews"), report)
		}
	}
	slices.SortStableFunc(all, func(a, b weights) int { return cmp.Compare(a.date, b.date) })
	file := publish.NewCSV("weights.csv", "date,index,id,weight")
	for _, r := range all {
		for _, w := range r.after {
			file.Date(r.date).Text(string(r.index)).Text(string(w.ID)).Number(w.Weight).End()
		}
	}
	return errors.Join(err, write(dir, file.File()))
}

func write(dir string, f publish.File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, f.Name), f.Body, 0o666)
}

func moveAll(from, to string) error {
	return fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return os.MkdirAll(filepath.Join(to, name), 0o777)
		}
		return os.Rename(filepath.Join(from, name), filepath.Join(to, name))
	})
}
