package ingest_test

import (
	"testing"

	"example.com/indexflow/internal/ingest"
)

const inPence = "id,currency\nA,GBX\n"

func dividendWith(heading, value string) files {
	return files{
		"securities.csv": inPence,
		"actions.csv":    "Ticker,Ex-Date,Dividend," + heading + "\nA,2024-03-06,5," + value + "\n",
	}
}

func TestAValueThatChangesARowIsNamedUnderAnyHeading(t *testing.T) {
	const rows = "actions 2024-03-06,A,dividend,5\nsecurities A,GBX"
	const notOrdinary = "may mean that this is no ordinary dividend"
	run(t, []example{
		{name: "a currency", files: dividendWith("Declared In", "USD"), rows: rows, warning: "may be the currency"},
		{name: "pounds for pence", files: dividendWith("Valuta", "GBP"), rows: rows, warning: "may be the currency"},
		{name: "a category", files: dividendWith("Category", "Special"), rows: rows, warning: notOrdinary},
		{name: "a note", files: dividendWith("Notes", "A return of capital"), rows: rows, warning: notOrdinary},
		{name: "a cancellation", files: dividendWith("Remark", "Cancelled in May"), rows: rows, warning: notOrdinary},
		{
			name:  "Bloomberg's type",
			files: dividendWith("DVD_TYP", "Special Cash"),
			rows:  "actions 2024-03-06,A,special-dividend,5\nsecurities A,GBX",
		},
		{
			name:    "the currency of a close",
			files:   files{"securities.csv": inPence, "prices.csv": "date,id,close,Moneda\n2024-03-06,A,5,EUR\n"},
			rows:    "prices 2024-03-06,A,5\nsecurities A,GBX",
			warning: "may be the currency",
		},
	})
	for _, harmless := range []string{"GBp", "Extra Storage Inc", "LSE", "Quarterly", "Top"} {
		result, err := dividendWith("Notes", harmless).read(ingest.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if len(result.Warnings) > 0 {
			t.Errorf("%s: %v", harmless, result.Warnings)
		}
	}
}

func TestDoubtfulRowsAreNamed(t *testing.T) {
	run(t, []example{
		{
			name:    "an interim and a final dividend of one size",
			files:   files{"actions.csv": "date,id,type,amount\n2024-03-06,A,interim,1\n2024-03-06,A,Final,1\n"},
			rows:    "actions 2024-03-06,A,dividend,1\nactions 2024-03-06,A,dividend,1,,,,,2",
			warning: "the two add up",
		},
		{
			name: "cash under a security's id",
			files: files{
				"securities.csv": "id,currency\nUSD,USD\n",
				"members.csv":    "date,universe,id,name\n2024-03-06,u,USD,US DOLLAR\n",
			},
			rows:    "members 2024-03-06,u,USD\nsecurities USD,USD",
			warning: "seems to be cash",
		},
		{
			name:    "a change under a slip for the id",
			files:   files{"securities.csv": "date,id,currency\n,ACME,BGN\n2026-01-01,Acme,EUR\n"},
			rows:    "securities ACME,BGN\nsecurities Acme,EUR,,,,,,2026-01-01",
			warning: "these are two securities",
		},
		{
			name:    "a cross that runs the wrong way",
			files:   files{"fx.csv": "date,GBP\n2024-03-06,0.85\n"},
			layout:  ingest.Layout{QuoteCurrency: "EUR"},
			rows:    "fx 2024-03-06,GBP,EUR,0.85,spot,london-4pm",
			warning: "the wrong way",
		},
	})
}

func TestLayoutsOfWebSitesAndOfR(t *testing.T) {
	const split = "date,id,type,ratio\n2024-03-05,A,split,1.25\n"
	run(t, []example{
		{
			name: "abbreviated volumes",
			files: files{"prices/A.csv": "Date,Price,Vol.\n2024-03-04,1.5,72.91M\n2024-03-05,1.5,\"1,2K\"\n" +
				"2024-03-06,1.5,2B\n"},
			rows: "prices 2024-03-04,A,1.5,72910000\nprices 2024-03-05,A,1.5,1200\nprices 2024-03-06,A,1.5,2000000000",
		},
		{
			name:  "an abbreviation whose mark is in doubt",
			files: files{"prices/A.csv": "Date,Price,Vol.\n2024-03-04,1.5,1.234K\n"},
			fails: fails(`volume "1.234K"`),
		},
		{
			name: "quantmod, whose closes are Yahoo's",
			files: files{
				"actions.csv": split,
				"prices.csv": "Index,A.Open,A.High,A.Low,A.Close,A.Volume,A.Adjusted\n" +
					"2024-03-04,1,1,1,80,500,80\n2024-03-05,1,1,1,80,500,80\n",
			},
			rows: "actions 2024-03-05,A,split,,1.25\nprices 2024-03-04,A,100,400\nprices 2024-03-05,A,80,500",
		},
		{
			name:  "quantmod's closes of several ids",
			files: files{"prices.csv": "\"\",\"A.Close\",\"B.L.Close\"\n\"2024-03-04\",80,7\n"},
			rows:  "prices 2024-03-04,A,80\nprices 2024-03-04,B.L,7",
		},
		{
			name:  "splits without a type",
			files: files{"actions.csv": "execution_date,split_from,split_to,ticker\n2024-03-05,4,5,A\n"},
			rows:  "actions 2024-03-05,A,split,,1.25",
		},
	})
}
