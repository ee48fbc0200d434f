package ingest_test

import (
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
)

func TestAFilePerSecurity(t *testing.T) {
	const (
		bars = "2024-03-05,1,1,1,51,25,700,0.0,2.0\n2024-03-04,1,1,1,100,24,300,0.25,1.0\n"
		rows = "actions 2024-03-04,ACME,dividend,0.25\nactions 2024-03-05,ACME,split,,2\n" +
			"prices 2024-03-04,ACME,100,300\nprices 2024-03-05,ACME,51,700"

		quandl   = "Date,Open,High,Low,Close,AdjClose,Volume,ExDividend,SplitRatio\n" + bars
		one      = "Date,Close\n2024-03-04,9\n"
		adjusted = "Date,Close,Stock Splits\n2024-03-04,50,0\n2024-03-05,51,2\n"
	)
	run(t, []example{
		{name: "Quandl", files: files{"prices/ACME.csv": quandl}, rows: rows, says: `close from column "Close"`},
		{
			name: "Alpha Vantage",
			files: files{
				"etfs/daily_adjusted_ACME.csv": "timestamp,open,high,low,close,adjusted_close,volume," +
					"dividend_amount,split_coefficient\n" + bars,
			},
			rows: rows,
		},
		{
			name:  "with the same actions",
			files: files{"prices/ACME.csv": quandl, "actions.csv": "date,id,type,ratio\n2024-03-05,ACME,split,2\n"},
			rows:  rows,
		},
		{
			name: "Nasdaq",
			files: files{
				"nasdaq-com-ACME-HistoricalQuotes (1).csv": "Date, Close/Last, Volume, Open, High, Low\n" +
					"03/04/2024, $9.5, 7, $1, $1, $1\n",
			},
			rows: "prices 2024-03-04,ACME,9.5,7",
		},
		{name: "a class of shares", files: files{"prices/BRK.B.csv": one}, rows: "prices 2024-03-04,BRK.B,9"},
		{name: "a stock named like a table", files: files{"prices/FX.csv": one}, rows: "prices 2024-03-04,FX,9"},
		{
			name:  "the security's case",
			files: files{"prices/acme.csv": one, "securities.csv": "id,currency\nACME,USD\n"},
			rows:  "prices 2024-03-04,ACME,9\nsecurities ACME,USD",
		},
		{name: "no id", files: files{"prices-2024.csv": one}, fails: fails("prices needs id", "--id ID (key id)")},
		{
			name:  "unadjusted first",
			files: files{"prices/A.csv": "Date,Close,Unadjusted Close\n2024-03-04,9,18\n"},
			rows:  "prices 2024-03-04,A,18",
			says:  `"Unadjusted Close"`,
		},
		{
			name:  "closes already split",
			files: files{"prices/A.csv": adjusted},
			rows:  "actions 2024-03-05,A,split,,2\nprices 2024-03-04,A,100\nprices 2024-03-05,A,51",
		},
		{
			name:  "closes that should not be",
			files: files{"prices/A.csv": "Date,Close,SplitRatio\n2024-03-04,50,1\n2024-03-05,51,2\n"},
			fails: fails("A.csv:3:", "count twice", "--closes split-adjusted"),
		},
		{
			name:    "actions ignored",
			files:   files{"prices/A.csv": adjusted},
			layout:  ingest.Layout{Actions: "ignore"},
			rows:    "prices 2024-03-04,A,50\nprices 2024-03-05,A,51",
			warning: "no split is loaded",
		},
		{
			name: "a split from another file",
			files: files{
				"prices/A.csv":  "Date,Close\n2024-03-04,50\n2024-03-05,51\n",
				"actions/A.csv": "Date,Stock Splits\n2024-03-05,3:2\n",
			},
			rows:    "actions 2024-03-05,A,split,,1.5\nprices 2024-03-04,A,50\nprices 2024-03-05,A,51",
			warning: "count twice",
		},
		{
			name:  "the ex-date first",
			files: files{"actions/A.csv": "Date,Ex-Date,Dividend\n2024-02-01,2024-03-05,0.1\n"},
			rows:  "actions 2024-03-05,A,dividend,0.1",
		},
	})
}

func TestAColumnPerSeries(t *testing.T) {
	const spot, forward = ",spot,london-4pm", ",1M,london-4pm"
	run(t, []example{
		{
			name: "FRED",
			files: files{
				"rates/fredgraph.csv": "observation_date,SOFR\n2024-03-04,5.31\n2024-03-05,.\n2024-03-06,-0.1\n",
			},
			rows: "rates 2024-03-04,SOFR,5.31\nrates 2024-03-06,SOFR,-0.1",
		},
		{
			name:   "FRED renamed",
			files:  files{"rates.csv": "DATE,DFF\n2024-03-04,5.33\n"},
			layout: ingest.Layout{ID: "FEDFUNDS"},
			rows:   "rates 2024-03-04,FEDFUNDS,5.33",
		},
		{
			name:  "FRED with values",
			files: files{"rates/SOFR.csv": "DATE,VALUE\n2024-03-04,5.31\n"},
			rows:  "rates 2024-03-04,SOFR,5.31",
		},
		{
			name:    "a column of words",
			files:   files{"rates.csv": "DATE,DFF,Status\n2024-03-04,5.33,final\n"},
			rows:    "rates 2024-03-04,DFF,5.33",
			warning: `"Status"`,
		},
		{
			name:  "FRED currencies",
			files: files{"fx.csv": "DATE,DEXUSEU,DEXJPUS\n2024-03-04,1.08,150\n"},
			rows:  "fx 2024-03-04,EUR,USD,1.08" + spot + "\nfx 2024-03-04,USD,JPY,150" + spot,
		},
		{
			name:  "ECB",
			files: files{"eurofxref.csv": "Date, USD, CYP, \n4 March 2024, 1.08, N/A, \n"},
			rows:  "fx 2024-03-04,EUR,USD,1.08" + spot,
		},
		{
			name:   "forwards",
			files:  files{"fx/rates.csv": "date,USD,JPY,JPY1m\n2024-03-04,1,150,149\n"},
			layout: ingest.Layout{BaseCurrency: "usd"},
			rows:   "fx 2024-03-04,USD,JPY,149" + forward + "\nfx 2024-03-04,USD,JPY,150" + spot,
		},
		{
			name:  "every main currency but the base",
			files: files{"fx.csv": "date,EUR,GBP,JPY,CHF\n2024-03-04,,0.79,150,\n"},
			rows: "fx 2024-03-04,USD,GBP,0.79" + spot + "\nfx 2024-03-04,USD,JPY,150" +
				spot,
			warning: "--base-currency USD",
		},
		{
			name:  "quoted the market's way",
			files: files{"fx.csv": "date,EUR,GBP,JPY,CHF\n2024-03-04,1.08,1.27,150,0.88\n"},
			fails: fails("--base-currency"),
		},
		{
			name:    "no currency",
			files:   files{"fx.csv": "date,EUR/USD,EUR/XYZ\n2024-03-04,1.08,2\n"},
			rows:    "fx 2024-03-04,EUR,USD,1.08" + spot,
			warning: `"EUR/XYZ", was not read`,
		},
		{
			name:  "a pair in a column",
			files: files{"fx.csv": "date,pair,mid\n2024-03-04,EUR/USD 1M,1.08\n"},
			rows:  "fx 2024-03-04,EUR,USD,1.08" + forward,
		},
		{
			name:  "a pair in the name",
			files: files{"fx/EURUSD=X.csv": "Date,Open,High,Low,Close\n2024-03-04,1,1,1,1.08\n"},
			rows:  "fx 2024-03-04,EUR,USD,1.08" + spot,
		},
		{
			name: "stocks named like headings",
			files: files{
				"prices/us.csv":  "Date,LOW,NAV\n2024-03-04,1,2\n",
				"securities.csv": "id,currency\nLOW,USD\nNAV,USD\n",
			},
			rows: "prices 2024-03-04,LOW,1\nprices 2024-03-04,NAV,2\nsecurities LOW,USD\nsecurities NAV,USD",
		},
	})
}

func TestHoldingsAndMappings(t *testing.T) {
	const holdings = "Made-up Fund\nFund Holdings as of,\"Mar 04, 2024\"\nInception Date,\"May 15, 2000\"\n\u00a0\n" +
		"Ticker,Name,Asset Class,Weight (%)\nNA,National,Equity,60\nSUM,Summit,Equity,39\nUSD,USD CASH,Cash,1\n" +
		"\u00a0\n\"The content here is made up, all of it.\nIt runs on.\"\n"
	const export = "When,Papier,Letzter,Close\n2024-03-04,A,9,1\n"
	mapped := ingest.Layout{
		Table:   "prices",
		Columns: map[string]string{"date": "When", "id": "papier", "close": "Letzter"},
	}
	run(t, []example{
		{
			name:  "holdings",
			files: files{"ishares-MUF_holdings.csv": holdings},
			rows:  "members 2024-03-04,MUF,NA\nmembers 2024-03-04,MUF,SUM",
			says:  "1 row of cash",
		},
		{
			name:   "holdings by settings",
			files:  files{"members.csv": holdings},
			layout: ingest.Layout{Universe: "u", Date: calendar.MustParseDate("2024-03-15")},
			rows:   "members 2024-03-15,u,NA\nmembers 2024-03-15,u,SUM",
		},
		{
			name:  "a bare list",
			files: files{"members/large-2024-03-15.csv": "Symbol\nA\nNOTE\nSource: made up\n"},
			rows:  "members 2024-03-15,large,A\nmembers 2024-03-15,large,NOTE",
		},
		{name: "a day's prices", files: files{"prices-20240315.csv": "id,close\nA,9\n"}, rows: "prices 2024-03-15,A,9"},
		{
			name:  "dates under another heading",
			files: files{"members-2024-03-15.csv": "When,universe,id\n2023-01-02,u,A\n"},
			fails: fails("members needs date"),
		},
		{
			name:  "a calendar in the name",
			files: files{"holidays-xnys.csv": "date\n2024-03-15\n"},
			rows:  "holidays 2024-03-15,xnys,false",
		},
		{name: "mapped", files: files{"export.csv": export}, layout: mapped, rows: "prices 2024-03-04,A,9"},
		{
			name:   "mapped to nothing",
			files:  prices(clean),
			layout: ingest.Layout{Columns: map[string]string{"close": "Lats"}},
			fails:  fails(`no column is headed "Lats"`),
		},
		{
			name:   "a value for all",
			files:  files{"securities.csv": "id\nA\n"},
			layout: ingest.Layout{Values: map[string]string{"currency": "eur"}},
			rows:   "securities A,EUR",
		},
	})
}

func TestYFinance(t *testing.T) {
	const row = "prices 2024-03-04,A,10,500"
	run(t, []example{
		{
			name: "three header rows",
			rows: row,
			files: files{
				"prices/A.csv": "Price,Adj Close,Close,High,Low,Open,Volume\nTicker,A,A,A,A,A,A\nDate,,,,,,\n" +
					"2024-03-04,9,10,11,8,8.5,500\n",
			},
		},
		{
			name:    "adjusted by default",
			rows:    row,
			warning: "auto_adjust=False",
			files: files{
				"prices/A.csv": "Price,Close,High,Low,Open,Volume\nTicker,A,A,A,A,A\nDate,,,,,\n" +
					"2024-03-04,10,11,8,8.5,500\n",
			},
		},
		{name: "a history, adjusted by default", rows: row, warning: "auto_adjust=False", files: files{
			"prices/A.csv": "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits\n2024-03-04,8.5,11,8,10,500,0,0\n",
		}},
	})
}
