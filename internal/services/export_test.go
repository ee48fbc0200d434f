package services_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/internal/verify"
)

func (s *site) export(id model.RulebookID, asOf time.Time) (export *verify.Export, folder string) {
	s.Helper()
	folder = s.TempDir()
	request := verify.ExportRequest{Rulebook: id, AsOf: asOf, Folder: folder, Actor: "alice"}
	export = must(s.Verifier.Export(ctx, request))
	if export.Problem != "" || export.Levels == 0 {
		s.Fatalf("the export is %+v", export)
	}
	return export, folder
}

// exportDiffers checks that one index of rulebook top differs over a period, for one cause.
func (s *site) exportDiffers(asOf time.Time, first, last, cause string) {
	s.Helper()
	export, _ := s.export("top", asOf)
	if len(export.Divergences) != 1 {
		s.Fatalf("the verdict is %q", export.Verdict())
	}
	d := export.Divergences[0]
	if d.First != day(first) || d.Last != day(last) || len(d.Causes) != 1 || !strings.Contains(d.Causes[0], cause) {
		s.Fatalf("the verdict is %q, want %s through %s and %q", export.Verdict(), first, last, cause)
	}
}

func (s *site) exportAgrees(asOf time.Time) {
	s.Helper()
	if export, _ := s.export("top", asOf); len(export.Divergences) > 0 {
		s.Fatalf("the verdict is %q", export.Verdict())
	}
}

func TestAnExportSaysWhichDaysDifferAndWhy(t *testing.T) {
	var now time.Time
	w := frozenWorld(t, topTwo)
	w.exportAgrees(now)
	beforeCorrection := must(w.Store.Clock(ctx))

	w.put(price("2024-02-01", "Z", 101)) // No index holds it.
	w.put(price("2024-02-01", "A", closeOf("A", day("2024-02-01"))+1))
	w.exportDiffers(now, "2024-02-01", "2024-02-01", "batch-3, which has not been restated")
	w.exportAgrees(beforeCorrection)

	restatement, _ := w.restate(model.RestatementRequest{}, model.AwaitingApproval)
	w.ok(w.decide(restatement.ID, rejection))
	w.exportDiffers(now, "2024-02-01", "2024-02-01", "rejected or only recorded")
}

func TestAnExportOfAnEarlierTimeNamesWhatWasRestatedLater(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.put(price("2024-02-14", "A", closeOf("A", day("2024-02-14"))+1))
	between := must(w.Store.Clock(ctx))
	w.restate(model.RestatementRequest{}, model.Published)
	w.exportAgrees(time.Time{})
	w.exportDiffers(between, "2024-02-14", "2024-02-14", "batch-2, which was restated only later")
}

func TestAnExportNamesAKeptDecision(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.put(growE("2024-01-31"))
	w.run(day("2024-02-20"))
	export, _ := w.export("top", time.Time{})
	verdict := strings.Join(export.Verdict(), "\n")
	if !strings.Contains(verdict, "from 2024-02-19 through 2024-02-20") ||
		!strings.Contains(verdict, "The review of 2024-02-16 kept the decision") {
		t.Fatal(verdict)
	}
}

func TestAnExportNamesAnEarlierVersion(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.apply(strings.Replace(topTwo, "weighting: equal", "weighting: market-cap", 1))
	w.exportDiffers(time.Time{}, "2024-01-22", "2024-02-14", "under version 1 of the rulebook")
}

func TestExportedRowsReadBackExactly(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.load(read(
		ingest.File{Name: "securities.csv", Data: []byte(`id,currency,name,company,country,sector,date
=1+1,GBp,"=cmd|' /C calc'!A0",'=already,NA,"a, ""b""",
007,ZAc,@SUM(A1),-,JP,トヨタ,2024-01-05
1e5,USD,'plain,+1,US,#N/A Ltd,
`)},
		ingest.File{Name: "prices.csv", Data: []byte(
			"date,id,close,volume\n2024-01-05,007,1.234,1234\n2024-01-05,=1+1,0.00000012345678901234567,\n" +
				"2024-01-05,undescribed,3.5,0\n")},
		ingest.File{Name: "shares.csv", Data: []byte("date,id,shares,float\n2024-01-05,007,1234567890123,0.125\n")},
		ingest.File{Name: "rates.csv", Data: []byte("date,id,rate\n2024-01-05,-NEG,-0.075\n")},
		ingest.File{Name: "actions.csv", Data: []byte(
			"date,id,type,ratio,price\n2024-01-08,007,split,1:3,\n2024-01-09,1e5,delisting,,0\n")},
	))
	export, folder := w.export("top", time.Time{})
	if !strings.HasSuffix(export.Command, "--allow-unknown-ids") {
		t.Errorf("the command is %s", export.Command)
	}
	securities := string(must(os.ReadFile(filepath.Join(folder, "data", "securities.csv"))))
	if !strings.Contains(securities, "\n'=1+1,") || !strings.Contains(securities, ",'@SUM(A1),") {
		t.Errorf("a spreadsheet would run this:\n%s", securities)
	}
	back := must(ingest.Read([]string{filepath.Join(folder, "data")}, ingest.Options{AllowUnknownIDs: true})).Set
	for _, table := range tables.All {
		through := export.Through
		if table.Name == tables.FX {
			through = calendar.Last
		}
		want := cellsOf(must(w.Store.Rows(ctx, must(w.Store.Now(ctx)), table, through)))
		if got := cellsOf(back.Frames[table.Name]); !slices.Equal(got, want) {
			t.Errorf("%s reads back as %q, want %q", table.Name, got, want)
		}
	}
}

// cellsOf returns each row of a frame, which may be nil, as text with every bit of its numbers.
func cellsOf(frame *tables.Frame) []string {
	if frame == nil {
		return nil
	}
	var rows []string
	for row := range frame.Len() {
		var text strings.Builder
		for i, column := range frame.Table.Columns {
			switch column.Kind {
			case tables.Text:
				fmt.Fprintf(&text, "%q ", frame.Text(i, row))
			case tables.Date:
				fmt.Fprintf(&text, "%s ", frame.Date(i, row))
			case tables.Number:
				fmt.Fprintf(&text, "%x ", frame.Number(i, row))
			case tables.Bool:
				fmt.Fprintf(&text, "%t ", frame.Bool(i, row))
			}
		}
		rows = append(rows, text.String())
	}
	slices.Sort(rows)
	return rows
}
