package calc

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
)

// WriteTo runs the job and writes levels.csv, weights.csv, findings.csv and a report
// for each review into dir. The files are staged first, so a failure leaves none.
func (j Job) WriteTo(ctx context.Context, dir string) (*Outcome, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("making the output folder: %w", err)
	}
	stage, err := os.MkdirTemp(dir, ".calc-")
	if err != nil {
		return nil, fmt.Errorf("writing to the output folder: %w", err)
	}
	defer os.RemoveAll(stage)

	// Reports and weights are rendered beside the calculation.
	reviews := make(chan *engine.Review, 8)
	written := make(chan error)
	weights := newWeightsFile()
	go func() { written <- renderReviews(filepath.Join(stage, "reviews"), weights, reviews) }()
	j.Review = func(r *engine.Review) error {
		reviews <- r
		return nil
	}
	out, err := j.Run(ctx)
	close(reviews)
	if err = errors.Join(err, <-written); err != nil {
		return nil, err
	}

	levels := publish.NewCSV("levels.csv", "date,series,level")
	for _, l := range out.Levels {
		levels.Date(l.Date).Text(string(l.Series)).Number(l.Level).End()
	}
	err = errors.Join(write(stage, levels.File()), weights.write(stage), write(stage, findingsFile(out.Findings)))
	if err != nil {
		return nil, err
	}
	return out, moveAll(stage, dir)
}

func renderReviews(dir string, weights *weightsFile, reviews <-chan *engine.Review) (err error) {
	var report publish.File
	for r := range reviews {
		if err == nil {
			weights.add(r)
			report = publish.ReportInto(report.Body, r, false)
			err = write(dir, report)
		}
	}
	return err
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
			if name != "." && os.Rename(filepath.Join(from, name), filepath.Join(to, name)) == nil {
				return fs.SkipDir
			}
			return os.MkdirAll(filepath.Join(to, name), 0o777)
		}
		return os.Rename(filepath.Join(from, name), filepath.Join(to, name))
	})
}
