package ingest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

const yahooHeader = "Date,Open,High,Low,Close,Adj Close,Volume"

func TestSplitAdjustedLayoutsAreRestored(t *testing.T) {
	const (
		// The stock closed at 100 with a dividend of 1, split 5 for 4, and closed at 80.
		adjusted = yahooHeader + "\n2024-03-04,1,1,1,80,80,500\n2024-03-05,1,1,1,80,80,700\n"
		closes   = "prices 2024-03-04,A,100,400\nprices 2024-03-05,A,80,700"
		split    = "actions 2024-03-05,A,split,,1.25\n"
		dividend = "actions 2024-03-04,A,dividend,1\n"
		ownSplit = "date,id,type,amount,ratio\n2024-03-05,A,split,,1.25\n"
	)
	run(t, []example{
		{
			name: "Yahoo's three files", rows: dividend + split + closes, says: "1 close multiplied back",
			files: files{
				"prices/A.csv": adjusted, "actions/A-splits.csv": "Date,Stock Splits\n2024-03-05,5:4\n",
				"actions/A-dividends.csv": "Date,Dividends\n2024-03-04,0.8\n",
			},
		},
		{
			name: "dividends as paid", rows: dividend + split + closes,
			files: files{"prices/A.csv": adjusted, "actions.csv": ownSplit + "2024-03-04,A,dividend,1,\n"},
		},
		{
			name: "a file for each year", rows: split + closes,
			files: files{
				"prices/A-2023.csv": yahooHeader + "\n2024-03-04,1,1,1,80,80,500\n",
				"prices/A-2024.csv": yahooHeader + "\n2024-03-05,1,1,1,80,80,700\n", "actions.csv": ownSplit,
			},
		},
		{
			name: "stated", rows: split + closes, layout: ingest.Layout{Closes: "split-adjusted"},
			files: files{
				"prices.csv":  "date,id,close,volume\n2024-03-04,A,80,500\n2024-03-05,A,80,700\n",
				"actions.csv": ownSplit,
			},
		},
		{
			name: "stated of closes that move", layout: ingest.Layout{Closes: "split-adjusted"},
			files: files{"prices/A.csv": "Date,Close,Split\n2024-03-04,100,1\n2024-03-05,50,2\n"},
			fails: fails("not split-adjusted"),
		},
		{
			name: "the adjusted close shows closes as traded",
			files: files{"prices/A.csv": yahooHeader + ",Stock Splits\n" +
				"2024-03-04,1,1,1,102,100,5,0\n2024-03-05,1,1,1,103,103,7,1.02\n"},
			rows: "actions 2024-03-05,A,split,,1.02\nprices 2024-03-04,A,102,5\nprices 2024-03-05,A,103,7",
		},
		{
			name: "a split after the last close", warning: "after its last close",
			files: files{"prices/A.csv": yahooHeader + "\n2024-03-04,1,1,1,100,100,400\n", "actions.csv": ownSplit},
			rows:  split + "prices 2024-03-04,A,100,400",
		},
		{
			name: "dividends of unknown basis", warning: "taken as paid", rows: dividend + split[:len(split)-1],
			files: files{"actions/A.csv": "Date,Dividends\n2024-03-04,1\n", "actions.csv": ownSplit},
		},
		{
			name: "another vendor's closes do not move", warning: "--closes split-adjusted",
			files: files{"prices.csv": "Date,A\n2024-03-04,80\n2024-03-05,80\n", "actions.csv": ownSplit},
			rows:  split + "prices 2024-03-04,A,80\nprices 2024-03-05,A,80",
		},
		{
			name: "Stooq", warning: "adjusted for dividends", rows: "prices 2024-03-04,A,9,7",
			files: prices("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n" +
				"A,D,20240304,000000,1,1,1,9,7,0\n"),
		},
		{
			name: "an adjusted close by choice", warning: "were left out", rows: "prices 2024-03-04,A,9",
			files:  files{"prices/A.csv": "Date,Adj Close,Dividends\n2024-03-04,9,1\n"},
			layout: ingest.Layout{Columns: map[string]string{"close": "Adj Close"}},
		},
	})
	stored := market.Action{ID: "A", Date: calendar.MustParseDate("2024-03-05"), Ratio: 1.25}
	known := ingest.Known{Splits: []market.Action{stored}}
	result, err := files{"prices/A.csv": adjusted}.read(ingest.Options{Known: known})
	example{rows: closes}.check(t, result, err)
}

// A made-up history is adjusted as Yahoo does it, and must be read as it traded.
func TestAnyAdjustedHistoryIsReadAsTraded(t *testing.T) {
	const days = 40
	random := rand.New(rand.NewPCG(1, 2))
	sizes := []float64{1.01, 1.02, 1.05, 1.1, 1.25, 1.5, 2, 20, 0.95, 0.8, 0.1}
	start := calendar.MustParseDate("2024-03-04")
	for trial := range 200 {
		var closes, dividends, splits [days]float64
		price := 100.0
		for d := range days {
			if d > 0 && random.IntN(8) == 0 {
				splits[d] = sizes[random.IntN(len(sizes))]
				price /= splits[d]
			}
			if random.IntN(5) == 0 {
				dividends[d] = price * 0.05 * random.Float64()
			}
			price = (price - dividends[d]) * (0.97 + 0.06*random.Float64())
			closes[d] = price
		}
		var text strings.Builder
		text.WriteString(yahooHeader + ",Dividends,Stock Splits\n")
		later := 1.0
		reinvested := 1.0
		for d := days - 1; d >= 0; d-- {
			shown := closes[d] / later
			fmt.Fprintf(&text, "%s,1,1,1,%g,%g,1,%g,%g\n",
				start.AddDays(d), shown, shown*reinvested, dividends[d]/later, splits[d])
			reinvested *= closes[d] / (closes[d] + dividends[d])
			if splits[d] != 0 {
				later *= splits[d]
			}
		}
		result, err := files{"prices/A.csv": text.String()}.read(ingest.Options{})
		if err != nil {
			t.Fatal(err)
		}
		compare := func(f *tables.Frame, column string, want [days]float64) {
			for row := range f.Len() {
				d := f.Date(f.Table.Index("date"), row).Sub(start)
				if got := f.Number(f.Table.Index(column), row); math.Abs(got/want[d]-1) > 1e-12 {
					t.Fatalf("trial %d, day %d: %s is %g, want %g", trial, d, column, got, want[d])
				}
			}
		}
		compare(result.Set.Frames[tables.Prices], "close", closes)
		compare(result.Set.Frames[tables.Actions], "amount", dividends)
	}
}
