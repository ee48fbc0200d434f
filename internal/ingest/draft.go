package ingest

import (
	"bytes"
	"encoding/csv"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

type field struct {
	tables.Column
	unit int
}

const fraction = 1

func fieldsOf(t *tables.Table) (fields []field) {
	for _, c := range t.Columns {
		fields = append(fields, field{Column: c})
	}
	return fields
}

func currencyCode(s string) (string, bool) { return s, len(s) == 3 }

// Read reads files, and folders with all that is in them.
func Read(paths []string, o Options) (*Result, error) {
	var files []File
	for _, root := range paths {
		err := filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
			if err != nil || d.IsDir() {
				return err
			}
			data, err := os.ReadFile(path)
			files = append(files, File{Name: path, Data: data})
			return err
		})
		if err != nil {
			return nil, Problems{{File: root, Message: err.Error()}}
		}
	}
	return ReadFiles(files, o)
}

// ReadFiles reads files that are in memory.
func ReadFiles(files []File, _ Options) (*Result, error) {
	set := &tables.Set{Frames: map[tables.Name]*tables.Frame{}}
	for n, file := range files {
		set.Files = append(set.Files, tables.File{Name: file.Name, Size: int64(len(file.Data))})
		i := slices.IndexFunc(tables.All, func(t *tables.Table) bool { return strings.HasPrefix(filepath.Base(file.Name), string(t.Name)) })
		rows, err := csv.NewReader(bytes.NewReader(file.Data)).ReadAll()
		if i < 0 || err != nil || len(rows) == 0 {
			return nil, Problems{{File: file.Name, Message: "it is not a clean CSV file named for a table"}}
		}
		t := tables.All[i]
		if set.Frames[t.Name] == nil {
			set.Frames[t.Name] = tables.NewFrame(t)
		}
		f := set.Frames[t.Name]
		for line, row := range rows[1:] {
			cell := func(name string) string {
				if at := slices.Index(rows[0], name); at >= 0 && row[at] != "" {
					return row[at]
				}
				return map[string]string{"tenor": "spot", "fixing": "london-4pm", "float": "1"}[name]
			}
			for col, c := range t.Columns {
				switch s := cell(c.Name); {
				case s == "":
				case c.Kind == tables.Text:
					f.AppendText(col, s)
				case c.Kind == tables.Bool:
					f.AppendBool(col, s == "true")
				case c.Kind == tables.Date:
					var d calendar.Date
					d, err = calendar.ParseDate(s)
					f.AppendDate(col, d)
				default:
					var x float64
					x, err = strconv.ParseFloat(s, 64)
					f.AppendNumber(col, x)
				}
				if err != nil {
					return nil, Problems{{file.Name, line + 2, err.Error()}}
				}
			}
			f.EndRow(tables.Origin{File: int32(n), Line: int32(line + 2)}, cell("withdraw") == "true")
		}
	}
	return &Result{Set: set}, nil
}
