package plainprices

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

func TestEveryRowSurvivesAnyNumberOfWorkers(t *testing.T) {
	const rows = 30_000 // several blocks
	random := rand.New(rand.NewPCG(3, 4))
	ids := make([]string, rows)
	var text strings.Builder
	text.WriteString("\ufeffID,volume,date,close\r\n")
	for row := range rows {
		ids[row] = fmt.Sprint("S", random.IntN(120)) // some start with others
		fmt.Fprintf(&text, "%s,%s,%s,%d.25\r\n", ids[row], strings.Repeat("7", row%2),
			calendar.First.AddDays(row/9), row)
	}
	text.WriteString("\r\n\r\n")
	for workers := 1; workers <= 5; workers++ {
		f, _, ok := read(strings.NewReader(text.String()), int64(text.Len()), 3, workers)
		if !ok || f.Len() != rows {
			t.Fatalf("%d workers: %d rows, %v", workers, f.Len(), ok)
		}
		for row := range rows {
			if f.Date(0, row) != calendar.First.AddDays(row/9) || f.Text(1, row) != ids[row] ||
				f.Number(2, row) != float64(row)+0.25 ||
				math.IsNaN(f.Number(3, row)) != (row%2 == 0) ||
				f.Origin(row) != (tables.Origin{File: 3, Line: int32(row + 2)}) {
				t.Fatalf("%d workers: row %d is wrong", workers, row)
			}
		}
	}
}

func TestAnythingUnusualIsDeclined(t *testing.T) {
	for _, row := range []string{
		"2024-03-05,A,1", "2024-03-05,A,0\n", "2024-03-05,A,100.2", "2024-03-05,A,", "2024-03-05,A,-1\n",
		"2024-03-05,A,1,5\n", "2024-03-05,A,1.\n", "2024-03-05,A\n", "2024-02-30,A,1\n",
		"2024-03-05,,1\n", "2024-03-05, A,1\n", "2024-03-05,\"A\",1\n", "2024-03-05,null,1\n", "2024-03-05,\xe9,1\n",
		"\n2024-03-05,A,1\n", "Total\n",
	} {
		text := "date,id,close\n2024-03-04,LONGER.NAME,100.25\n" + row
		if _, _, ok := Read(strings.NewReader(text), int64(len(text)), 0); ok {
			t.Errorf("%q was accepted", row)
		}
	}
}

func TestMissingClosesAndAWholeLastLineKeepTheFastPath(t *testing.T) {
	const text = "date,id,close\n2024-03-04,A,100.25\n2024-03-04,B,N/A\n2024-03-05,B,\r\n2024-03-05,A,99.75"
	for workers := 1; workers <= 3; workers++ {
		f, valueless, ok := read(strings.NewReader(text), int64(len(text)), 0, workers)
		if !ok || valueless != 2 || f.Len() != 2 || f.Text(1, 1) != "A" || f.Number(2, 1) != 99.75 ||
			f.Origin(1).Line != 5 {
			t.Fatalf("%d workers: %d rows and %d without a close, %v", workers, f.Len(), valueless, ok)
		}
	}
}
