package ingest_test

import (
	"strings"
	"testing"

	"example.com/indexflow/internal/ingest"
)

// spotRows gives the rows of spot rates on one day, each written as base,quote,rate.
func spotRows(rates ...string) string {
	const start, end = "fx 2024-03-04,", ",spot,london-4pm"
	return start + strings.Join(rates, end+"\n"+start) + end
}

func TestWhichWayRatesRun(t *testing.T) {
	fx := func(content string) files { return files{"fx.csv": content} }
	inYen := ingest.Layout{QuoteCurrency: "JPY"}
	inFrancs := ingest.Layout{QuoteCurrency: "CHF"}
	yenPerUnit := fx("Date,USD,KRW(100)\n2024-03-04,150,11.25\n")
	run(t, []example{
		{name: "prices in yen", files: yenPerUnit, layout: inYen, rows: spotRows("KRW,JPY,0.1125", "USD,JPY,150")},
		{name: "units with a base", files: yenPerUnit, layout: ingest.Layout{BaseCurrency: "JPY"},
			fails: fails("--quote-currency")},
		{name: "no setting", files: fx("Date,USD\n2024-03-04,150\n"),
			fails: fails("--base-currency", "--quote-currency")},
		{
			name: "the wrong setting", files: fx("Date,USD\n2024-03-04,150\n"),
			layout: ingest.Layout{BaseCurrency: "JPY"},
			fails:  fails("fx.csv:2:", "wrong way"),
		},
		{name: "an inverted pair", files: fx("Date,JPY/USD\n2024-03-04,150\n"), fails: fails("wrong way")},
		{
			name: "inverted columns", files: fx("date,base,quote,rate\n2024-03-04,JPY,USD,150\n"),
			rows: spotRows("JPY,USD,150"), warning: "wrong way",
		},
		{
			name: "units that are not stated", files: fx("Date,JPY\n2024-03-04,0.59\n"), layout: inFrancs,
			rows: spotRows("JPY,CHF,0.59"), warning: "many units",
		},
		{
			name: "units in headings", files: fx("Date,1 EUR,100JPY,SEK100\n2024-03-04,0.96,0.59,8.5\n"),
			layout: inFrancs,
			rows:   spotRows("EUR,CHF,0.96", "JPY,CHF,0.0059", "SEK,CHF,0.085"),
		},
		{
			name: "a column of units", layout: inFrancs, rows: spotRows("EUR,CHF,0.96", "JPY,CHF,0.0059"),
			files: fx("Date,Currency,Units,Rate\n2024-03-04,EUR,1,0.96\n2024-03-04,JPY,100,0.59\n"),
		},
		{
			name: "units in cells", layout: inFrancs, rows: spotRows("JPY,CHF,0.0059"),
			files: fx("Date,Currency,Rate\n2024-03-04,100 JPY,0.59\n"),
		},
		{
			name: "a power of ten", rows: spotRows("JPY,NOK,0.07"),
			files: fx("Base Currency;Quote Currency;UNIT_MULT;TIME_PERIOD;OBS_VALUE\nJPY;NOK;2;2024-03-04;7,0\n"),
		},
		{
			name: "the ECB's portal", rows: spotRows("EUR,USD,1.08"),
			files: fx("CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE,UNIT,UNIT_MULT\nUSD,EUR,2024-03-04,1.08,USD,0\n"),
		},
		{
			name: "a flag for another file", files: files{"eurofxref.csv": "Date,USD\n2024-03-04,1.08\n"},
			layout: inYen,
			rows:   spotRows("EUR,USD,1.08"),
		},
		{
			name: "a currency in the name", files: files{"fx/USD.csv": "date,rate\n2024-03-04,150\n"}, layout: inYen,
			rows: spotRows("USD,JPY,150"),
		},
		{
			name: "vendors' tickers", rows: spotRows("EUR,USD,1.08", "GBP,USD,1.27", "USD,AUD,1.5", "USD,JPY,150"),
			files: fx("Date,EUR=,JPY=,GBP Curncy,AUD=X\n2024-03-04,1.08,150,1.27,1.5\n"),
		},
		{
			name: "forward points", files: fx("Date,USDJPY,USDJPY1M\n2024-03-04,150,62\n"),
			fails: fails("forward points"),
		},
		{
			name: "rows of labels", rows: spotRows("AUD,JPY,99", "AUD,USD,0.66"), warning: `"Weighted index"`,
			files: fx("Made-up bank\nTitle,A$1=USD,Weighted index,A$1=JPY\nUnits,USD,Index,JPY\n" +
				"Publication date,05-Mar-2024,05-Mar-2024,05-Mar-2024\nSeries ID,X1,X2,X3\n04-Mar-2024,0.66,61,99\n"),
		},
		{
			name: "codes beside names", layout: inFrancs, rows: spotRows("JPY,CHF,0.0059"),
			files: fx("Date|Currency|Amount|Code|Rate\n2024-03-04|yen|100|JPY|0.59\n"),
		},
		{
			name: "a legend", layout: inFrancs, rows: spotRows("EUR,CHF,0.96", "JPY,CHF,0.0059"), says: "footer",
			files: fx("Date,1EUR,100JPY\n2024-03-04,0.96,0.59\n\nISO code,EUR,JPY\nunits,1,100\n"),
		},
		{
			name: "the Federal Reserve", rows: spotRows("EUR,USD,1.08", "USD,JPY,150"),
			files: fx("Multiplier:,1,1\nTime Period,RXI$US_N.B.EU,RXI_N.B.JA\n2024-03-04,1.08,150\n"),
		},
		{
			name: "a series key", rows: spotRows("EUR,USD,1.08"),
			files: fx(`"";BBEX3.D.USD.EUR.BB.AC.000;BBEX3.D.USD.EUR.BB.AC.000_FLAGS` +
				"\n\"\";Made-up rate of the euro;\n" +
				"Einheit;USD;\nDezimalstellen;4;\n2024-03-03;.;Kein Wert vorhanden\n2024-03-04;1,08;\n"),
		},
	})
}
