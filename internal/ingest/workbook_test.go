package ingest_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"example.com/indexflow/internal/ingest"
)

// formatted is a cell with a number format; formula is one with no stored result.
type (
	formatted struct {
		value  float64
		format string
	}
	formula string
	page    struct {
		name string
		rows [][]any
	}
)

func workbook(t *testing.T, from1904 bool, pages ...page) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	f := excelize.NewFile()
	must(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	for _, p := range pages {
		_, err := f.NewSheet(p.name)
		must(err)
		for r, row := range p.rows {
			for c, value := range row {
				at := fmt.Sprintf("%c%d", 'A'+c, r+1)
				switch v := value.(type) {
				case formatted:
					style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &v.format})
					must(err)
					must(f.SetCellValue(p.name, at, v.value))
					must(f.SetCellStyle(p.name, at, at, style))
				case formula:
					must(f.SetCellFormula(p.name, at, string(v)))
				default:
					must(f.SetCellValue(p.name, at, v))
				}
			}
		}
	}
	b, err := f.WriteToBuffer()
	must(err)
	return b.String()
}

func TestWorkbooks(t *testing.T) {
	day := time.Date(2024, time.March, 4, 0, 0, 0, 0, time.UTC)
	closes := [][]any{
		{"Closing prices"}, {}, {"Date", "Ticker", "Close"},
		{day, "NA", formatted{1234.5, "#,##0"}}, {"13/03/2024", formatted{7, "000"}, 20, nil, "checked"},
	}
	rates := [][]any{
		{"date", "id", "rate"},
		{day, "A", formatted{0.0533, "0.0%"}},
		{day, "B", formatted{5.331, `0.00"%"`}},
	}
	const rateRows = "rates 2024-03-04,A,5.33\nrates 2024-03-04,B,5.331"
	quotes := func(price, volume any) files {
		return files{
			"prices.xlsx": workbook(t, false, page{
				"Data", [][]any{{"date", "id", "close", "volume"}, {day, "A", price, volume}},
			}),
		}
	}
	cover := page{"Cover", [][]any{{"Made up"}}}
	two := files{"prices.xlsx": workbook(t, false, page{"Old", closes[:4]}, page{"New", closes})}
	run(t, []example{
		{
			name:    "formats",
			files:   files{"prices.xlsx": workbook(t, false, cover, page{"Data", closes})},
			rows:    cleanRows,
			warning: `only worksheet "Data"`,
		},
		{
			name:  "dates from 1904",
			files: files{"prices.xlsx": workbook(t, true, page{"Data", closes})},
			rows:  cleanRows,
		},
		{name: "percentages", files: files{"rates.xlsx": workbook(t, false, page{"Data", rates})}, rows: rateRows},
		{
			name:    "a sheet per table",
			files:   files{"inputs.xlsx": workbook(t, false, cover, page{"Prices", closes}, page{"rates", rates})},
			rows:    cleanRows + "\n" + rateRows,
			warning: "inputs.xlsx[Cover]",
		},
		{name: "two sheets", files: two, fails: fails("--sheet NAME (key sheet)")},
		{name: "the chosen sheet", files: two, layout: ingest.Layout{Sheet: "new"}, rows: cleanRows},
		{name: "no such sheet", files: two, layout: ingest.Layout{Sheet: "Newer"}, fails: fails(`"Old", "New"`)},
		{
			name: "flags",
			files: files{
				"funds.xlsx": workbook(t, false, page{
					"Data", [][]any{{"id", "fund", "type", "surveyed"}, {"a", "f", "etf", true}},
				}),
			},
			rows: "funds a,f,etf,true",
		},
		{
			name: "a formula with no result",
			files: files{
				"prices.xlsx": workbook(t, false, page{"Data", [][]any{closes[2], {day, "A", formula("1+1")}}}),
			},
			fails: fails("prices.xlsx:2:", "formula"),
		},
		{name: "numbers typed as text", files: quotes("9,5", "100.000"), rows: "prices 2024-03-04,A,9.5,100000"},
		{name: "a number beside text", files: quotes(1.234, "1.000.000"), rows: "prices 2024-03-04,A,1.234,1000000"},
		{name: "unclear text beside a number", files: quotes(9.5, "100.000"), fails: fails("--decimal")},
		{
			name:   "a number whatever the setting",
			files:  quotes(1.234, "100.000"),
			layout: ingest.Layout{Decimal: "comma"},
			rows:   "prices 2024-03-04,A,1.234,100000",
		},
		{name: "xls", files: files{"prices.xls": "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"}, fails: fails("save it as xlsx")},
	})
}
