package ingest_test

import (
	"errors"
	"strings"
	"testing"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

func FuzzRead(f *testing.F) {
	for i, table := range tables.All {
		var names, values []string
		for _, c := range table.Columns {
			names = append(names, c.Name)
			values = append(values, [...]string{
				tables.Text:   "USD",
				tables.Date:   "2024-03-31",
				tables.Number: "0.05",
				tables.Bool:   "no",
			}[c.Kind])
		}
		f.Add(uint8(i), strings.Join(names, ",")+",withdraw\n"+strings.Repeat(strings.Join(values, ",")+"\n", 2))
		f.Add(uint8(i), "Price,Close,Close,Stock Splits\nTicker,A,B,B\nDate,,,\n2024-03-03T23:00Z,1,2,3:2\n")
		f.Add(uint8(i), ",EUR=,,100 JPY\nDate,PX_LAST,Date,PX_LAST\nUnit,USD\n45355,1,45355,2\n※\n")
		f.Add(uint8(i), "Date,Currency,Units,Rate,Dividend,Dividend Type,Ratio\n2024-03-04,JPY,100,1,2,Bonus,2-Mar\n")
		f.Add(uint8(i), "As of 4 Mar 24\nDate;EUR;USD/JPY 1M\n1.2.24;1,5;\"(2.000)\"\nTotal")
		f.Add(uint8(i),
			"Date,Open,High,Low,Close,Dividends,Splits,pair\n45355,1,1,1,$1,0.1,2:1,EURUSD\n45354,1,1,1,2,0,0,")
	}
	f.Add(uint8(1), gzipped(clean))
	f.Add(uint8(1), zipped(files{"[Content_Types].xml": "<a/>", "xl/workbook.xml": "<workbook/>"}))
	f.Fuzz(func(t *testing.T, table uint8, content string) {
		name := string(tables.All[int(table)%len(tables.All)].Name) + "/A.csv"
		result, err := files{name: content}.read(ingest.Options{})
		if problems, _ := errors.AsType[ingest.Problems](err); (len(problems) == 0) == (result == nil) {
			t.Fatalf("want a result or problems, got %v and %v", result, err)
		}
		if result != nil {
			result.Set.Market(market.Extent{})
		}
	})
}

// A title row keeps the fast path off the same rows.
func FuzzTheFastPathAgreesWithTheGeneralReader(f *testing.F) {
	f.Add("2024-03-04,A,1.234,\n2024-03-04,B C,12345678901234567.5,7\r\n")
	f.Add("2024-03-04,'007,1,1\n2024-02-30,null,0,1\n")
	f.Add("2024-03-04,A,1.25,.\n2024-03-04,B,N/A,3\n2024-03-05,A,,\n2024-03-05,B,2,40")
	f.Fuzz(func(t *testing.T, rows string) {
		content := "date,id,close,volume\n" + rows
		fast, err := prices(content).read(ingest.Options{})
		if err != nil {
			return
		}
		general, err := prices("Title\n" + content).read(ingest.Options{})
		if err != nil || dump(general.Set) != dump(fast.Set) {
			t.Fatalf("the general reader differs (%v) from\n%s", err, dump(fast.Set))
		}
	})
}

func FuzzSettings(f *testing.F) {
	f.Add("date: 2024-03-04\npercent: [float]\nfiles:\n  \"*.csv\": {columns: {close: close}}\n")
	f.Add("a: &x [1]\n? b\n: *x\n---\n- c\n")
	f.Fuzz(func(t *testing.T, settings string) {
		if result, err := (files{"layout.yaml": settings, "prices/A.csv": "Date;Close\n1/2/24;1,234\n"}).read(
			ingest.Options{}); (result == nil) == (err == nil) {
			t.Fatalf("want a result or an error, got %v and %v", result, err)
		}
	})
}
