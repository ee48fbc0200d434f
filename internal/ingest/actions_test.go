package ingest_test

import (
	"testing"

	"example.com/indexflow/internal/ingest"
)

func withRatio(kindAndRatio string) files {
	return files{"actions.csv": "date,id,type,ratio\n2024-03-04,A," + kindAndRatio + "\n"}
}

func TestRatios(t *testing.T) {
	var examples []example
	for row, ratio := range map[string]string{
		"split,3:2": "1.5", "split,3/2": "1.5", "split,3 for 2": "1.5", "split,1-for-10": "0.1", "split,1.5:1": "1.5",
		"split,03:02": "1.5", "split,3:02:00 AM": "1.5", "split,8:01:00 PM": "20", "split,25:01:00": "25",
		"split,12:01:00 PM": "12", `split,"1 for 1,000"`: "0.001", "Subdivision,2：1": "2", "split,0.0625": "0.0625",
		"split,0.0555556": "0.0555556", "split,0.333333333": "0.333333333", "split,1.048611": "1.048611",
		"Consolidation,10:1": "0.1", "reverse split,10-Jan": "0.1", "reverse split,01-Oct": "0.1", "SPLR,45301": "0.1",
		"bonus,1:4": "1.25", "Bonus Issue,1:1": "2", "Stock Dividend,5%": "1.05",
	} {
		examples = append(examples, example{name: row, files: withRatio(row), rows: "actions 2024-03-04,A,split,," +
			ratio})
	}
	for row, cause := range map[string]string{
		"split,2-Mar": "either 2/3 or 3/2", "split,2024-03-02": "either", "split,45353": "either",
		"split,Jan-50": "is a date", "split,3/2/2024": "is a date", "split,3:0": "zero", "bonus,3:2": "free shares",
		"split,50%": "percentage", "scrip dividend,1.02": "not known",
	} {
		examples = append(examples, example{name: row, files: withRatio(row), fails: fails("actions.csv:2:", cause)})
	}
	const threeForTwo = "actions 2024-03-04,A,split,,1.5"
	run(t, append(examples,
		example{name: "a time as a number", files: withRatio("split,0.126388889"), rows: threeForTwo, warning: "3:2"},
		example{
			name: "an unusual order", files: withRatio("split,1:10"), rows: "actions 2024-03-04,A,split,,0.1",
			warning: "10-for-1",
		},
		example{
			name: "a date in the stated order", files: withRatio("split,2-Mar"),
			layout: ingest.Layout{DateOrder: "mdy"},
			rows:   threeForTwo, warning: "spreadsheet",
		},
		example{
			name: "a date in the file's order", rows: "actions 2024-03-14,A,split,,1.5", warning: "spreadsheet",
			files: files{"actions.csv": "date,id,type,ratio\n14/03/2024,A,split,03-Feb\n"},
		},
		example{
			name: "two columns", rows: threeForTwo,
			files: files{"actions.csv": "date,id,type,split_from,split_to\n2024-03-04,A,split,2,3\n"},
		}))
}

func TestColumnsThatQualifyAnAction(t *testing.T) {
	const both = "actions 2024-03-04,A,dividend,1\nactions 2024-03-04,A,special-dividend,5"
	actions := func(header, first, second string) files {
		return files{"actions.csv": "Ticker,Ex-Date," + header + "\nA,2024-03-04," + first + "\nA,2024-03-04," +
			second + "\n"}
	}
	run(t, []example{
		{name: "a type", files: actions("Dividend Amount,Dividend Type", "1,Regular Cash", "5,Special Cash"),
			rows: both},
		{name: "codes", files: actions("cash_amount,dividend_type", "1,CD", "5,SC"), rows: both},
		{name: "a frequency", files: actions("Dividend,Frequency", "1,Quarterly", "5,Special"), rows: both},
		{name: "a flag", files: actions("type,amount,is_special", "dividend,1,no", "dividend,5,yes"), rows: both},
		{name: "names", files: actions("type,amount", "Final Dividend,1", "Return of Capital,5"), rows: both},
		{
			name: "an unknown type", files: actions("Dividend,Dividend Type", "1,Final", "5,Cancelled"),
			fails: fails(`actions.csv:3: type "Cancelled"`),
		},
		{
			name:  "a split among dividends",
			files: actions("Dividend Amount,Dividend Type", "1,Final", "4,Stock Split"),
			rows:  "actions 2024-03-04,A,dividend,1\nactions 2024-03-04,A,split,,4",
		},
		{
			name:  "a spin-off among dividends",
			files: actions("Dividend Amount,Dividend Type", "1,Final", "0.2,Spinoff"),
			fails: fails("actions.csv:3:", "cash or shares"),
		},
		{
			name: "two splits", files: actions("type,ratio", "split,2", "stock dividend,1.05"),
			fails: fails("product of their ratios"),
		},
		{
			name: "one column of values", files: actions("action,value", "dividend,$1", "split,3:2"),
			rows: "actions 2024-03-04,A,dividend,1\nactions 2024-03-04,A,split,,1.5",
		},
		{
			name: "a status", files: actions("type,amount,Status", "dividend,1,Confirmed", "special,5,Cancelled"),
			rows: both, warning: `actions.csv:3: column "Status" was not read`,
		},
	})
}
