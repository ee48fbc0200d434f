package ingest_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

func TestFolders(t *testing.T) {
	const unclear = "Date,Close\n01/02/2024,9\n"
	for _, e := range []example{
		{
			name:    "other files",
			files:   files{"prices.csv": clean, "README.md": "x", ".DS_Store": "\x00", "~$prices.xlsx": "\x00"},
			rows:    cleanRows,
			warning: "README.md: not read",
		},
		{
			name:  "another format",
			files: files{"prices.csv": clean, "actions.json": "[]"},
			fails: fails("actions.json: .json files are not read"),
		},
		{
			name:  "no table",
			files: files{"prices.csv": clean, "notes.csv": "a,b\n1,2\n"},
			fails: fails("notes.csv: its name fits no table"),
		},
		{name: "nothing", files: files{}, fails: fails("no data file")},
		{
			name: "settings",
			rows: "prices 2024-01-02,B,9\nprices 2024-02-01,0700,9\nprices 2024-02-01,A,9",
			files: files{
				"layout.yaml": "\ufeffdate_order: dmy\r\nfiles:\r\n  \"tencent*\":\r\n" +
					"    table: prices\r\n    id: 0700\r\n    columns: {close: Letzter}\r\n",
				"prices/A.csv":          unclear,
				"tencent.csv":           "Date,Letzter\n01/02/2024,9\n",
				"prices/us/layout.yaml": "date_order: mdy\n",
				"prices/us/B.csv":       unclear,
			},
		},
		{
			name:  "settings in an archive",
			files: files{"all.zip": zipped(files{"layout.yaml": "date_order: dmy", "prices/A.csv": unclear})},
			rows:  "prices 2024-02-01,A,9",
		},
		{
			name:  "bad settings",
			files: files{"layout.yaml": "date_ordre: dmy\ndecimal: dot\ncolumns: close\n", "prices.csv": clean},
			fails: fails("layout.yaml:1:", "did you mean date_order?", `layout.yaml:2: decimal "dot"`,
				"layout.yaml:3:"),
		},
		{
			name:  "settings with no meaning",
			files: files{"layout.yaml": "date_order: us\nencoding: ansi\n", "prices/A.csv": unclear},
			fails: fails("layout.yaml:1:"),
		},
		{
			name:  "bad YAML",
			files: files{"layout.yaml": "id: A\nsheet: \"x\n", "prices.csv": clean},
			fails: fails("layout.yaml:2:"),
		},
	} {
		t.Run(e.name, func(t *testing.T) {
			result, err := ingest.Read([]string{e.files.write(t)}, ingest.Options{})
			e.check(t, result, err)
		})
	}
}

func TestPaths(t *testing.T) {
	dir := files{"layout.yaml": "date_order: dmy\n", "prices/A.csv": "Date,Close\n01/02/2024,9\n"}.write(t)
	if err := os.Symlink(dir, filepath.Join(dir, "loop")); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	file := filepath.Join(dir, "prices", "A.csv")
	for _, paths := range [][]string{{dir}, {file}, {filepath.Dir(file)}, {dir, file}} {
		result, err := ingest.Read(paths, ingest.Options{})
		example{rows: "prices 2024-02-01,A,9"}.check(t, result, err)
		if len(result.Set.Files) != 1 {
			t.Errorf("%v: read %v", paths, result.Set.Files)
		}
	}
	result, err := ingest.Read([]string{filepath.Join(dir, "absent")}, ingest.Options{})
	example{fails: fails("absent: ", "check the path")}.check(t, result, err)

	if err := os.Truncate(file, ingest.MaxFileSize+1); err != nil {
		t.Fatal(err)
	}
	result, err = ingest.Read([]string{file}, ingest.Options{})
	example{fails: fails("limit of 2 GiB")}.check(t, result, err)
}

func TestAFilesOwnLayoutWins(t *testing.T) {
	file := ingest.File{
		Name:   "download",
		Data:   []byte("Date,Close\n01/02/2024,9\n"),
		Layout: &ingest.Layout{Table: tables.Prices, DateOrder: "mdy"},
	}
	result, err := ingest.ReadFiles([]ingest.File{file}, ingest.Options{
		Layout: ingest.Layout{ID: "A", DateOrder: "dmy"},
	})
	example{rows: "prices 2024-01-02,A,9"}.check(t, result, err)
}

func TestFlags(t *testing.T) {
	var got ingest.Layout
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	got.AddFlags(flags)
	err := flags.Parse([]string{
		"--table=shares", "--date=2024-03-04", "--date-order=dmy", "--column=shares=Shares, total",
		"--column=id=X", "--value=float=1", "--percent=float",
	})
	want := ingest.Layout{
		Table: tables.Shares, Date: calendar.MustParseDate("2024-03-04"), DateOrder: "dmy", Percent: []string{"float"},
		Columns: map[string]string{"shares": "Shares, total", "id": "X"}, Values: map[string]string{"float": "1"},
	}
	if err != nil || !reflect.DeepEqual(got, want) || got.Validate() != nil {
		t.Errorf("got %+v, %v, %v", got, err, got.Validate())
	}
	for _, bad := range []ingest.Layout{
		{Table: "price"}, {Encoding: "ebcdic"}, {BaseCurrency: "dollar"}, {Percent: []string{"close"}},
		{Table: tables.Rates, Columns: map[string]string{"close": "X"}},
	} {
		if bad.Validate() == nil {
			t.Errorf("%+v passes", bad)
		}
	}
}

func TestEveryTableAndSettingIsOfferedAndDocumented(t *testing.T) {
	docs, err := os.ReadFile("../../docs/inputs.md")
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, table := range tables.All {
		if err := (&ingest.Layout{Table: table.Name}).Validate(); err != nil {
			t.Error(err)
		}
		names = append(names, string(table.Name))
	}
	for field := range reflect.TypeFor[ingest.Layout]().Fields() {
		names = append(names, strings.TrimSuffix(field.Tag.Get("yaml"), ",omitempty"))
	}
	for _, name := range names {
		if !strings.Contains(string(docs), "| `"+name+"` |") {
			t.Errorf("docs/inputs.md has no row for %s", name)
		}
	}
}
