package ingest_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"example.com/indexflow/internal/ingest"
)

const (
	clean     = "date,id,close\n2024-03-04,NA,1234.5\n2024-03-13,007,20\n"
	cleanRows = "prices 2024-03-04,NA,1234.5\nprices 2024-03-13,007,20"
)

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func TestOrdinaryFormsGiveTheRowsOfTheCleanFile(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	dates := func(first, second string) string { return swap("2024-03-04", first, "2024-03-13", second) }
	var examples []example
	for name, content := range map[string]string{
		"clean":                 clean,
		"byte-order mark":       "\ufeff" + clean,
		"UTF-16":                encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16 big, no mark":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"CRLF":                  swap("\n", "\r\n"),
		"CR":                    swap("\n", "\r"),
		"no last line break":    strings.TrimSpace(clean),
		"tabs":                  swap(",", "\t"),
		"pipes":                 swap(",", "|"),
		"semicolons":            "sep=;\n" + swap(",", ";"),
		"decimal commas":        swap("1234.5", "1.234,5", ",", ";"),
		"quoted decimal commas": swap("1234.5", `"1234,5"`),
		"thousands":             swap("1234.5", `"1,234.50"`),
		"Swiss thousands":       swap("1234.5", "1’234.5"),
		"currency signs":        swap("1234.5", "$1234.5", ",20\n", ",20 USD\n"),
		"spaces":                swap(",", " , "),
		"quotes": "\"date\", \"id\",\"close\"\n\"2024-03-04\",\"NA\",\"1234.5\"\n" +
			"\"2024-03-13\",\"007\",\"20\"",
		"guarded id": swap("007", `="007"`),
		"full width": swap("007", "００７", "1234.5", "１２３４．５"),
		"titles":     "Closing prices, made up\nDate:,2024-03-14\n\n" + clean,
		"footers": clean + "\nTotal,,1254.5\n2 rows\nSource: Example Ltd\n" +
			"No warranty is given for this, or for that, ever\n",
		"blank rows":          swap("\n", "\n\n,,\n"),
		"comments":            swap("\n2024-03-13", "\n# a note, in passing\n2024-03-13"),
		"header again":        swap("\n2024-03-13", "\ndate,id,close\n2024-03-13"),
		"trailing separators": swap("\n", ",,\n"),
		"columns": "Note, Closing Price (USD) ,TICKER,Trade_Date\nx,20,007,2024-03-13\n" +
			",1234.5,NA,2024-03-04\n",
		"row numbers": ",date,id,close\n0,2024-03-04,NA,1234.5\n1,2024-03-13,007,20\n",
		"no values": clean + "2024-03-14,NA,N/A\n2024-03-15,NA,.\n2024-03-18,NA,-\n2024-03-19,NA,null\n" +
			"2024-03-20,NA,\n",
		"a row twice":      clean + "2024-03-04,NA,1234.50\n",
		"day first":        dates("04/03/2024", "13/03/2024"),
		"month first":      dates("3/4/2024", "3/13/2024"),
		"two-digit years":  dates("04.03.24", "13.03.24"),
		"month names":      dates("4-Mar-24", `"Wednesday, March 13th, 2024"`),
		"compact":          dates("20240304", "20240313"),
		"serials":          dates("45355", "45364.67"),
		"times":            dates("2024-03-04T23:00:00-05:00", "13/03/2024 4:00 PM"),
		"wide":             "Date,NA,007\n2024-03-04,1234.5,\n2024-03-13,N/A,20\n",
		"wide from pandas": ",NA,007\n2024-03-04,1234.5,\n2024-03-13,,20\n",
		"gzip":             gzipped(clean),
	} {
		examples = append(examples, example{name: name, files: prices(content), rows: cleanRows})
	}
	for name, content := range map[string]string{
		"prices-2024-06.csv.gz": gzipped(clean),
		"Prices 2024.TXT":       clean,
		"prices/march.csv":      clean,
		"prices/2024/03.tsv":    swap(",", "\t"),
		"prices.zip":            zipped(files{"export.csv": clean, "__MACOSX/._export.csv": "\x00"}),
		"upload.zip":            zipped(files{"data/prices.csv.gz": gzipped(clean)}),
	} {
		examples = append(examples, example{name: name, files: files{name: content}, rows: cleanRows})
	}
	run(t, examples)
}

func TestEncodings(t *testing.T) {
	named := func(e encoding.Encoding, name string) files {
		return files{"securities.csv": encoded(e, "id,currency,name\nA,EUR,"+name+"\n")}
	}
	run(t, []example{
		{
			name:  "Windows-1252",
			files: named(charmap.Windows1252, "Société Générale – €"),
			rows:  "securities A,EUR,Société Générale – €",
			says:  "Windows-1252",
		},
		{
			name:  "Shift-JIS asks",
			files: named(japanese.ShiftJIS, "トヨタ自動車"),
			fails: fails("securities.csv:2:", "--encoding shift-jis (key encoding)"),
		},
		{
			name:   "Shift-JIS",
			files:  named(japanese.ShiftJIS, "トヨタ表示"),
			layout: ingest.Layout{Encoding: "shift-jis"},
			rows:   "securities A,EUR,トヨタ表示",
		},
		{
			name:   "UTF-8 beside Shift-JIS",
			files:  named(unicode.UTF8, "トヨタ"),
			layout: ingest.Layout{Encoding: "shift-jis"},
			rows:   "securities A,EUR,トヨタ",
		},
		{
			name:  "Cyrillic asks",
			files: named(charmap.Windows1251, "газпром"),
			fails: fails("securities.csv:2:", "UTF-8"),
		},
		{name: "combining accents", files: named(unicode.UTF8, "Nestle\u0301"), rows: "securities A,EUR,Nestlé"},
		{
			name:  "a stray byte",
			files: files{"securities.csv": "id,currency,name\nA,EUR,Générale\nB,EUR,\xff\n"},
			fails: fails("securities.csv:3:", "not valid utf-8"),
		},
	})
}

func TestAmbiguityNamesItsSetting(t *testing.T) {
	const dates, numbers = "date,id,close\n01/02/2024,A,1\n02/02/2024,A,2\n", "date;id;close\n2024-02-01;A;1.234\n"
	run(t, []example{
		{
			name:  "day or month",
			files: prices(dates),
			fails: fails("prices.csv:2:", "2024-02-01 or 2024-01-02", "--date-order dmy (key date_order)"),
		},
		{
			name:   "day first",
			files:  prices(dates),
			layout: ingest.Layout{DateOrder: "dmy"},
			rows:   "prices 2024-02-01,A,1\nprices 2024-02-02,A,2",
		},
		{
			name:   "month first",
			files:  prices(dates),
			layout: ingest.Layout{DateOrder: "mdy"},
			rows:   "prices 2024-01-02,A,1\nprices 2024-02-02,A,2",
		},
		{
			name:  "both orders",
			files: prices("date,id,close\n13/02/2024,A,1\n14/02/2024,A,1\n02/15/2024,A,2\n"),
			fails: fails("prices.csv:4:", "one way"),
		},
		{
			name:  "year first or last",
			files: prices("date,id,close\n24-03-04,A,1\n24-03-05,A,2\n"),
			fails: fails("2004-03-24 or 2024-03-04", "ymd"),
		},
		{name: "mark", files: prices(numbers), fails: fails("prices.csv:2:", "--decimal point (key decimal)")},
		{name: "quoted mark", files: prices("date,id,close\n2024-02-01,A,\"1,234\"\n"), fails: fails("--decimal")},
		{
			name:   "point",
			files:  prices(numbers),
			layout: ingest.Layout{Decimal: "point"},
			rows:   "prices 2024-02-01,A,1.234",
		},
		{
			name:   "comma",
			files:  prices(numbers),
			layout: ingest.Layout{Decimal: "comma"},
			rows:   "prices 2024-02-01,A,1234",
		},
		{
			name:   "a setting meant for other files",
			files:  prices(clean),
			layout: ingest.Layout{Decimal: "comma", DateOrder: "dmy"},
			rows:   cleanRows,
		},
		{
			name:  "a count with a point",
			files: files{"shares.tsv": "date\tid\tshares\n2024-02-01\tA\t1.000\n"},
			fails: fails("--decimal"),
		},
		{
			name:  "another column tells",
			files: prices("date;id;close;volume\n2024-02-01;A;9,5;1.234\n"),
			rows:  "prices 2024-02-01,A,9.5,1234",
		},
		{
			name:  "both marks",
			files: prices("date;id;close\n2024-02-01;A;9,5\n2024-02-02;A;9,6\n2024-02-05;A;9.7\n"),
			fails: fails("prices.csv:4:", "decimal comma"),
		},
		{
			name:  "two closes",
			files: prices("date,id,close,Close\n2024-02-01,A,1,2\n"),
			fails: fails("prices.csv:1:", "two columns"),
		},
		{
			name:  "only adjusted",
			files: files{"prices/A.csv": "Date,Adj Close\n2024-02-01,1\n"},
			fails: fails("count twice", "get unadjusted closes"),
		},
		{
			name:  "units in a heading",
			files: files{"shares.csv": "date,id,Shares (lakh)\n2024-02-01,A,1\n"},
			fails: fails("shares needs shares"),
		},
		{
			name:  "no base",
			files: files{"fx.csv": "Date,EUR,JPY\n2024-02-01,0.9,150\n"},
			fails: fails("--base-currency CODE (key base_currency)"),
		},
	})
}

func TestRowsAreNeverDroppedOrShiftedQuietly(t *testing.T) {
	run(t, []example{
		{
			name:  "bare decimal comma",
			files: prices(clean + "2024-03-14,NA,12,5\n"),
			fails: fails("prices.csv:4:", "4 cells"),
		},
		{
			name:  "bare comma before a trailing separator",
			files: prices("date,id,close,\n2024-03-14,NA,12,5\n"),
			fails: fails("prices.csv:2:"),
		},
		{
			name:  "a cell short",
			files: files{"prices/A.csv": "Date,Open,High,Low,Close,Volume\n2024-03-14,1,3,2,900\n"},
			fails: fails("A.csv:2:", "5 cells"),
		},
		{
			name:  "bad last date",
			files: prices(clean + "2024-02-30,NA,12\n"),
			fails: fails("prices.csv:4:", "not a date"),
		},
		{
			name:  "last row without a date",
			files: prices(clean + ",SUM,12\n"),
			fails: fails("prices.csv:4:", "date has no value"),
		},
		{
			name:  "bad last date in words",
			files: files{"members.csv": "date,universe,id\n2024-01-02,u,A\n31 Foo 2024,u,B\n"},
			fails: fails("members.csv:3:"),
		},
		{
			name:  "last security without a currency",
			files: files{"securities.csv": "id,currency\nA,USD\nBRK B,\n"},
			fails: fails("securities.csv:3:"),
		},
		{
			name:  "words amid rows",
			files: prices(clean + "Second half of March\n2024-03-18,NA,12\n"),
			fails: fails("prices.csv:4:", "rows follow"),
		},
		{
			name:  "header sorted down",
			files: prices("2024-03-01,NA,1\n" + clean),
			fails: fails("prices.csv:1:", "above the header"),
		},
		{name: "no header", files: prices("2024-03-01,NA,1\n"), fails: fails("no header", "date,id,close")},
		{
			name:  "misspelt close",
			files: prices("date,id,clsoe\n2024-03-01,7203,1\n"),
			fails: fails("prices needs close"),
		},
		{
			name:    "misspelt optional column",
			files:   files{"shares.csv": "date,id,shares,flaot\n2024-03-01,A,1,0.5\n"},
			rows:    "shares 2024-03-01,A,1,1",
			warning: `"flaot" was not read`,
		},
		{
			name:  "open quote",
			files: prices(clean + "2024-03-14,\"NA,12\n2024-03-15,NA,12\n"),
			fails: fails("prices.csv:4:", "not closed"),
		},
		{
			name:  "lines after a cell of two",
			files: prices("date,id,close,note\n2024-03-14,A,1,\"a\nb\"\n2024-03-15,A,x,\n"),
			fails: fails("prices.csv:4:"),
		},
		{name: "empty", files: prices("\n"), fails: fails("empty")},
		{name: "header only", files: prices("date,id,close\n"), says: "0 rows of prices"},
		{name: "an error page", files: prices("<!DOCTYPE html><p>date,id,close"), fails: fails("web page")},
		{
			name:  "no table",
			files: files{"payouts.csv": "date,id,type,amount\n2024-03-01,A,dividend,1\n"},
			fails: fails("payouts.csv: its name fits no table", "--table actions (key table)"),
		},
	})
}

func TestAFileThatWasCutOff(t *testing.T) {
	const fixed, free = "date,id,close\n2024-03-04,A,103.20\n2024-03-05,A,104.15\n",
		"date,id,close\n2024-03-04,A,103.2\n2024-03-05,A,104.15\n"
	cut := fails(":4:", "cut off")
	examples := []example{
		{name: "a digit short", files: prices(free + "2024-03-06,A,10"), fails: cut},
		{name: "at the point", files: prices(free + "2024-03-06,A,105."), fails: cut},
		{
			name:  "whole",
			files: prices(free + "2024-03-06,A,105"),
			rows:  "prices 2024-03-04,A,103.2\nprices 2024-03-05,A,104.15\nprices 2024-03-06,A,105",
		},
		{
			name:  "before an optional column",
			files: prices("date,id,close,volume\n2024-03-04,A,1.5,9\n2024-03-05,A,1.5,9\n2024-03-06,A,1"),
			fails: cut,
		},
		{
			name:  "in a word",
			files: files{"securities.csv": "id,currency,country\nA,USD,US\nB,USD,US\nC,USD,U"},
			fails: cut,
		},
		{
			name:  "in a date",
			files: files{"members.csv": "universe,id,date\nu,A,2024-03-15\nu,B,2024-03-15\nu,C,2024-03-1"},
			fails: cut,
		},
		{name: "gzip", files: prices(gzipped(fixed)[:40]), fails: fails("cut off")},
		{name: "zip", files: files{"prices.zip": zipped(prices(fixed))[:60]}, fails: fails("cut off")},
	}
	const last = "2024-03-06,A,105.25"
	for n := 1; n < len(last); n++ {
		examples = append(examples, example{name: last[:n], files: prices(fixed + last[:n]), fails: cut})
	}
	run(t, examples)
}

func TestLimits(t *testing.T) {
	bomb := strings.Repeat(gzipped(strings.Repeat("\n", 1<<20)), 65)
	run(t, []example{
		{
			name:  "line",
			files: prices(clean + strings.Repeat("9", 5<<20)),
			fails: fails("prices.csv:4:", "limit of 4 MiB"),
		},
		{name: "cells in a row", files: prices(clean + strings.Repeat("9,", 100_001)),
			fails: fails("prices.csv:4:", "limit of 100000 cells")},
		{name: "a line in a zip", files: files{"prices.zip": zipped(prices(clean + strings.Repeat("9", 5<<20)))},
			fails: fails("prices.zip/prices.csv:4:", "limit of 4 MiB")},
		{name: "a workbook's cell", fails: fails("a cell is longer than the limit of 4 MiB"), files: files{
			"prices.xlsx": zipped(files{
				"[Content_Types].xml": "<a/>", "xl/sharedStrings.xml": "<si><t>" + strings.Repeat("9", 5<<20),
			}),
		}},
		{name: "unpacked size", files: prices(bomb), fails: fails("unpacks to more than 64 MiB")},
		{name: "packing", files: prices(gzipped(gzipped(gzipped(gzipped(clean))))), fails: fails("limit of 3 times")},
		{
			name:  "nesting",
			files: files{"layout.yaml": "id: " + strings.Repeat("[", 5000), "prices.csv": clean},
			fails: fails("layout.yaml:1:", "limit of 16"),
		},
		{
			name:  "problems",
			files: prices(clean + strings.Repeat("2024-03-14,A,x\n", 500)),
			fails: fails("prices.csv:4:", "prices.csv:53:", "and 450 more problems"),
		},
	})
}
