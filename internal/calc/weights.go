package calc

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
)

const weightsHeader = "date,index,id,weight"

// weightsFile renders each review as it comes, index by index, and writes them by date.
type weightsFile struct {
	scratch *publish.CSV
	reviews []weightRows
}

type weightRows struct {
	date calendar.Date
	rows []byte
}

func newWeightsFile() *weightsFile {
	return &weightsFile{scratch: publish.NewCSV("weights.csv", weightsHeader)}
}

func (f *weightsFile) add(r *engine.Review) {
	f.scratch.Clear()
	for _, w := range r.Implementation.After {
		f.scratch.Date(r.Event.Implementation).Text(string(r.Index)).Text(string(w.ID)).Number(w.Weight).End()
	}
	f.reviews = append(f.reviews, weightRows{r.Event.Implementation, bytes.Clone(f.scratch.File().Body)})
}

func (f *weightsFile) write(dir string) error {
	file, err := os.Create(filepath.Join(dir, f.scratch.File().Name))
	if err != nil {
		return err
	}
	slices.SortStableFunc(f.reviews, func(a, b weightRows) int { return cmp.Compare(a.date, b.date) })
	// Flush reports the first error of any write.
	out := bufio.NewWriter(file)
	_, _ = out.WriteString(weightsHeader + "\n")
	for _, r := range f.reviews {
		_, _ = out.Write(r.rows)
	}
	return errors.Join(out.Flush(), file.Close())
}
