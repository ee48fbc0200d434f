package ingest_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/indexflow/internal/ingest"
)

// Each made-up file is regular but for a few odd cells and lines. It must give the same
// rows, lines, notes, warnings and problems whether it is read whole or in stretches.
func TestStretchesGiveWhatTheWholeFileGives(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	oddCells := []string{
		"", "NA", "null", "0", "-1", "1,234", "1.234", "1,5", "1.5", "£12", "13/01/2024", "01/13/2024", "2024-02-30",
		"2024-01-02T23:00:00Z", "s1", "'007", " S1 ", "Société", "\"two\nlines\"", `"open`, "USD", "GBP", "1e3",
		"$12", "P",
	}
	oddLines := []string{"", "# A comment", "Source: a made-up vendor", "Total;;12;;", "2024-01-02;S1"}
	dateForms := []string{"2024-01-%02d", "%02d.01.2024", "01/%02d/2024", "202401%02d"}
	numberForms := []string{"%d.%02d", "%d,%02d", "%d.%03d", "%d,%03d", "%d%d"}
	accepted := 0
	for range 1500 {
		dateForm := dateForms[random.IntN(len(dateForms))]
		numberForm := numberForms[random.IntN(len(numberForms))]
		// The last column has a heading, and a cell that it mostly holds.
		last := [][2]string{
			{"Note", ""}, {"Currency", ""}, {"Currency", "USD"}, {"Adj Close", ""}, {"Adj Close", "7.25"},
		}[random.IntN(5)]
		lines := []string{"Date;Ticker;Close;Volume;" + last[0]}
		for row := range 60 {
			cells := []string{
				fmt.Sprintf(dateForm, 1+row/3), fmt.Sprint("S", row%3),
				fmt.Sprintf(numberForm, 1+random.IntN(200), random.IntN(100)), fmt.Sprint(random.IntN(9999)), last[1],
			}
			if random.IntN(40) == 0 {
				cells[random.IntN(len(cells))] = oddCells[random.IntN(len(oddCells))]
			}
			lines = append(lines, strings.Join(cells[:4+min(1, row)], ";"))
			if random.IntN(100) == 0 {
				lines = append(lines, oddLines[random.IntN(len(oddLines))])
			}
		}
		text := strings.Join(lines, "\n") + "\n"
		text = text[:len(text)-random.IntN(2)*random.IntN(12)]
		fs := files{"prices.csv": text, "securities.csv": "id,currency\nS0,USD\nS1,USD\nS2,USD\nP,GBX\n"}
		whole, err := fs.readOnce(ingest.Options{AllowUnknownIDs: true})
		if err == nil {
			accepted++
		}
		divided := describe(fs.readOnce(ingest.InStretches(ingest.Options{AllowUnknownIDs: true}, 1+random.IntN(4))))
		if divided != describe(whole, err) {
			t.Fatalf("%s\nread in stretches gives\n%s\nand read whole gives\n%s", text, divided, describe(whole, err))
		}
	}
	if accepted < 300 {
		t.Errorf("only %d files were accepted, so few rows were compared", accepted)
	}
}

// A row takes the short cut only if its security has been seen with that currency, and with no sign to overrule it.
func TestAWrongCurrencyIsFoundAmongRoutineRows(t *testing.T) {
	for name, rows := range map[string]string{
		"another security's": "2024-01-03,A,1.5,USD\n2024-01-03,P,1.5,USD\n",
		"a changed one":      "2024-01-03,P,1.5,GBX\n2024-01-04,P,1.5,GBP\n",
		"once overruled":     "2024-01-03,A,$1.5,GBX\n2024-01-04,A,1.5,GBX\n",
	} {
		fs := files{
			"prices.csv":     "date,id,close,currency\n2024-01-02,A,1.5,USD\n2024-01-04,B,1.5,USD\n" + rows,
			"securities.csv": "id,currency\nA,USD\nB,USD\nP,GBX\n",
		}
		fs["prices.csv"] += "2024-01-05,B,1.5,USD\n"
		_, err := fs.readOnce(ingest.InStretches(ingest.Options{}, 1))
		if err == nil || !strings.Contains(err.Error(), "prices.csv:5: close is marked") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
