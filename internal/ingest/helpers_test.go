package ingest_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

// files holds contents by name.
type files map[string]string

// read also holds, for every example, that reading a file in stretches changes nothing.
func (fs files) read(o ingest.Options) (*ingest.Result, error) {
	result, err := fs.readOnce(o)
	whole := describe(result, err)
	if divided := describe(fs.readOnce(ingest.InStretches(o, 2))); divided != whole {
		panic(fmt.Sprintf("%q\nread in stretches gives\n%s\nand read whole gives\n%s", fs, divided, whole))
	}
	return result, err
}

func (fs files) readOnce(o ingest.Options) (*ingest.Result, error) {
	var list []ingest.File
	for _, name := range slices.Sorted(maps.Keys(fs)) {
		list = append(list, ingest.File{Name: name, Data: []byte(fs[name])})
	}
	return ingest.ReadFiles(list, o)
}

// describe writes all that a read gave, with the line of each row.
func describe(result *ingest.Result, err error) string {
	if err != nil {
		return err.Error()
	}
	var origins []tables.Origin
	for _, table := range tables.All {
		frame := result.Set.Frames[table.Name]
		for row := range frame.Len() {
			origins = append(origins, frame.Origin(row))
		}
	}
	return fmt.Sprintln(dump(result.Set), origins, result.Notes, result.Warnings)
}

func (fs files) write(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range fs {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755),
			os.WriteFile(path, []byte(content), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// dump writes each row as its table and values, in sorted lines.
func dump(set *tables.Set) string {
	var lines []string
	for _, f := range set.Frames {
		for row := range f.Len() {
			var cells []string
			for col, c := range f.Table.Columns {
				text := f.Text(col, row) + f.Date(col, row).String()
				if x := f.Number(col, row); !math.IsNaN(x) {
					text = strconv.FormatFloat(x, 'f', -1, 64)
				} else if c.Kind == tables.Bool {
					text = strconv.FormatBool(f.Bool(col, row))
				}
				cells = append(cells, text)
			}
			line := string(f.Table.Name) + " " + strings.TrimRight(strings.Join(cells, ","), ",")
			if f.Withdrawn(row) {
				line += " withdrawn"
			}
			lines = append(lines, line)
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// example is files, and either the rows or the parts of the error they give.
type example struct {
	name    string
	files   files
	layout  ingest.Layout
	rows    string
	fails   []string
	says    string // in a note
	warning string
}

func run(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			result, err := e.files.read(ingest.Options{Layout: e.layout})
			e.check(t, result, err)
		})
	}
}

func (e example) check(t *testing.T, result *ingest.Result, err error) {
	t.Helper()
	if e.fails != nil {
		if _, ok := errors.AsType[ingest.Problems](err); !ok || result != nil {
			t.Fatalf("got error %v and a result %v, want only problems", err, result != nil)
		}
		for _, part := range e.fails {
			if !strings.Contains(err.Error(), part) {
				t.Errorf("the error lacks %q:\n%v", part, err)
			}
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	if got := dump(result.Set); got != e.rows {
		t.Errorf("got rows\n%s\nwant\n%s", got, e.rows)
	}
	if !slices.ContainsFunc(result.Notes, func(n ingest.Note) bool { return strings.Contains(n.String(), e.says) }) {
		t.Errorf("no note has %q: %v", e.says, result.Notes)
	}
	if got := ingest.Problems(result.Warnings).Error(); !strings.Contains(got, e.warning) {
		t.Errorf("no warning has %q:\n%s", e.warning, got)
	}
}

func fails(parts ...string) []string { return parts }

func prices(content string) files { return files{"prices.csv": content} }

func gzipped(content string) string {
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = w.Write([]byte(content))
	_ = w.Close()
	return b.String()
}

func zipped(fs files) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(fs)) {
		member, _ := w.Create(name)
		_, _ = member.Write([]byte(fs[name]))
	}
	_ = w.Close()
	return b.String()
}
