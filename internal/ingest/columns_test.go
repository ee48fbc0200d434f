package ingest_test

import (
	"testing"

	"github.com/spf13/pflag"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
)

func TestWhere(t *testing.T) {
	const listed = "SYMBOL,SERIES,DATE,CLOSE\nA,EQ,2024-03-04,100\nA,N1,2024-03-04,950\nB,BE,2024-03-04,7\nC,GS,x,0\n"
	where := func(conditions ...string) (layout ingest.Layout) {
		flags := pflag.NewFlagSet("", pflag.ContinueOnError)
		layout.AddFlags(flags)
		for _, condition := range conditions {
			if err := flags.Set("where", condition); err != nil {
				t.Fatal(err)
			}
		}
		return layout
	}
	const a = "prices 2024-03-04,A,100"
	run(t, []example{
		{name: "one value", files: prices(listed), layout: where("series=eq"), rows: a, says: "3 rows without"},
		{name: "either", files: prices(listed), layout: where("SERIES=EQ", "SERIES=BE"), rows: a +
			"\nprices 2024-03-04,B,7"},
		{name: "both", files: prices(listed), layout: where("SERIES=EQ|BE", "SYMBOL=A"), rows: a},
		{name: "as a key", files: files{"prices.csv": listed, "layout.yaml": "where: {SERIES: EQ}"}, rows: a},
		{name: "a plain file", files: prices(clean), layout: where("id=007"), rows: "prices 2024-03-13,007,20"},
		{name: "no such column", files: prices(listed[:45]), layout: where("SERIE=EQ"), fails: fails(`headed "SERIE"`)},
		{name: "no such value", files: prices(listed), layout: where("SERIES=QE"),
			fails: fails("no row has SERIES=QE")},
		{name: "advised", files: prices(listed), fails: fails(`("SERIES") tells them apart`, "--where")},
		{
			name: "a file without the column", layout: where("SERIES=EQ"), warning: "prices-2.csv: no column",
			files: files{"prices.csv": listed, "prices-2.csv": "date,id,close\n2024-03-05,A,1\n"},
			rows:  a + "\nprices 2024-03-05,A,1",
		},
	})
}

func TestAColumnThatMattersIsNamed(t *testing.T) {
	const known = "id,currency\nA,USD\n"
	read := func(heading, value string, layout ingest.Layout) []ingest.Problem {
		content := "date,id,close," + heading + "\n2024-03-04,A,9," + value + "\n"
		result, err := files{"securities.csv": known, "prices.csv": content}.read(ingest.Options{Layout: layout})
		if err != nil {
			t.Fatal(err)
		}
		return result.Warnings
	}
	for _, c := range []struct{ heading, matters, harmless string }{
		{"Price Multiplier", "0.01", "1"}, {"Local Currency", "EUR", ""}, {"Price Type", "Bid", "Close"},
		{"Time Zone", "UTC", ""}, {"AdjustmentFactor", "0.5", "1.0"}, {"Capital Gains", "1", "0.0"},
		{"Unadj. Px", "18", ""}, {"is_adjusted", "1", "false"},
	} {
		if warnings := read(c.heading, c.matters, ingest.Layout{}); len(warnings) != 1 {
			t.Errorf("%s of %s: got %v, want one warning", c.heading, c.matters, warnings)
		}
		quiet := append(read(c.heading, c.harmless, ingest.Layout{}),
			read(c.heading, c.matters, ingest.Layout{IgnoreColumns: []string{c.heading}})...)
		if len(quiet) > 0 {
			t.Errorf("%s: got %v, want no warning", c.heading, quiet)
		}
	}
	run(t, []example{
		{
			name: "a scale", files: files{"shares.csv": "date,id,Shares Outstanding (m)\n2024-03-04,A,15.25\n"},
			rows: "shares 2024-03-04,A,15250000,1",
		},
		{
			name: "a unit in the title", files: files{"shares.csv": "Shares in " +
				"millions\ndate,id,shares\n2024-03-04,A,15\n"},
			rows: "shares 2024-03-04,A,15,1", warning: `"in millions"`,
		},
		{
			name: "changes of members", rows: "members 2024-03-04,u,A", warning: `"Action"`,
			files: files{"members.csv": "date,universe,id,Action\n2024-03-04,u,A,Delete\n"},
		},
		{
			name: "a unit under the header", rows: "rates 2024-03-04,R,360", warning: "basis points",
			files: files{"rates.csv": "Date,R\nUnit,basis points\n2024-03-04,360\n"},
		},
	})
}

func TestCurrenciesAreComparedWithStoredSecurities(t *testing.T) {
	known := ingest.Known{
		Securities: map[market.ID]bool{"A": true}, Currencies: map[market.ID][]market.Currency{"A": {"BGN", "GBX"}},
	}
	in := func(currency string) files {
		return prices("date,id,close,currency\n2024-03-04,A,9," + currency + "\n")
	}
	const row = "prices 2024-03-04,A,9"
	for _, e := range []example{
		{files: in("GBp"), rows: row},
		{files: in("BGN"), rows: row},
		{files: in("GBP"), fails: fails("marked GBP, but A is in GBX")},
		{files: in("£"), fails: fails("marked £")},
		{files: in("pounds"), rows: row, warning: `"pounds" is not known`},
		{files: in("GBP"), layout: ingest.Layout{IgnoreColumns: []string{"currency"}}, rows: row},
		{files: prices("Currency,EUR\n\ndate,id,close\n2024-03-04,A,9\n"), fails: fails("marked EUR")},
	} {
		result, err := e.files.read(ingest.Options{Known: known, Layout: e.layout})
		e.check(t, result, err)
	}
}

func TestTimeZones(t *testing.T) {
	stamped := func(stamp string) files { return prices("date,id,close\n" + stamp + ",A,9\n") }
	zone := func(name string) ingest.Layout { return ingest.Layout{TimeZone: name} }
	const monday = "prices 2024-03-04,A,9"
	run(t, []example{
		{name: "a Sunday", files: stamped("2024-03-03 23:00:00+00:00"), fails: fails("Sundays", "--time-zone")},
		{name: "a Saturday", files: stamped("2024-03-02T01:00:00Z"), fails: fails("Saturdays")},
		{name: "no evidence", files: stamped("2024-03-04T15:00:00Z"), rows: monday, warning: "--time-zone"},
		{name: "Berlin", files: stamped("2024-03-03T23:00:00Z"), layout: zone("Europe/Berlin"), rows: monday},
		{name: "Tokyo", files: stamped("2024-03-03 10:00 AM -05:00"), layout: zone("Asia/Tokyo"), rows: monday},
		{name: "an evening", files: stamped("2024-03-05 01:00 UTC"), layout: zone("America/New_York"), rows: monday},
		{name: "midnight", files: stamped("2024-03-04T00:00:00Z"), layout: zone("America/New_York"), rows: monday},
		{name: "no such zone", files: stamped("2024-03-04"), layout: zone("Berlin"), fails: fails("Europe/Berlin")},
	})
}

func TestIDsAboveFieldNames(t *testing.T) {
	const both = "prices 2024-03-04,A,10\nprices 2024-03-04,B,20"
	const withVolumes = "prices 2024-03-04,A,10,1\nprices 2024-03-04,B,20,2"
	run(t, []example{
		{name: "one field", files: prices(",A,B\nDates,PX_LAST,PX_LAST\n2024-03-04,10,20\n"), rows: both},
		{
			name: "merged cells and descriptions", rows: withVolumes,
			files: prices("Start Date,2024-03-04\n\n,A,,B,\n,Last Price,Volume,Last Price,Volume\n" +
				"Dates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n2024-03-04,10,1,20,2\n"),
		},
		{
			name: "dates of their own", rows: both + "\nprices 2024-03-05,B,21",
			files: prices("A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2024-03-04,10,,2024-03-05,21\n,,,2024-03-04,20\n"),
		},
		{
			name: "yfinance by field", rows: withVolumes,
			files: prices("Price,Adj Close,Adj Close,Close,Close,Volume,Volume\nTicker,A,B,A,B,A,B\nDate,,,,,,\n" +
				"2024-03-04,9,19,10,20,1,2\n"),
		},
		{
			name: "yfinance by ticker", rows: "actions 2024-03-04,B,dividend,1\n" + both, warning: "auto_adjust",
			files: prices("Ticker,A,A,B,B\nPrice,Close,Dividends,Close,Dividends\nDate,,,,\n2024-03-04,10,0,20,1\n"),
		},
		{
			name: "one security", rows: "prices 2024-03-04,A,10\nsecurities A,USD",
			files: files{"prices.csv": ",A\nDates,PX_LAST\n2024-03-04,10\n", "securities.csv": "id,currency\nA,USD\n"},
		},
		{
			name: "exchange rates", rows: spotRows("EUR,USD,1.08", "USD,JPY,150"),
			files: files{"fx.csv": ",EURUSD Curncy,USDJPY BGN Curncy\nDates,PX_LAST,PX_LAST\n2024-03-04,1.08,150\n"},
		},
		{name: "an id is missing", files: prices(",A,\nDates,PX_LAST,PX_LAST\n2024-03-04,10,20\n"),
			fails: fails("prices.csv:2:")},
	})
}

func TestCashLines(t *testing.T) {
	holdings := func(line string) files {
		return files{"members/u.csv": "Holdings:,As of 04-Mar-2024\nName,Ticker,Weight\nFAMILY DOLLAR,FDO,60\n" +
			line + "\n"}
	}
	const member = "members 2024-03-04,u,FDO"
	var examples []example
	for _, line := range []string{
		"US DOLLAR,-,1", "U.S. Dollar,CASH_USD,1", "JAPANESE YEN,JPY,1", "MADE-UP MONEY MARKET FUND,,1", "Cash,CASH,1",
		"Net Other Assets,,1", "MADE-UP EMINI FUT MAR24,ESH4,1",
	} {
		examples = append(examples, example{name: line, files: holdings(line), rows: member, says: "1 row of cash"})
	}
	run(t, append(examples,
		example{name: "a stock", files: holdings("A BANK,CASH,1"), rows: "members 2024-03-04,u,CASH\n" + member},
		example{name: "a stock without an id", files: holdings("BIRCH INC,-,40"),
			fails: fails("u.csv:4: id has no value")}))
}

func TestFootersInAnyScript(t *testing.T) {
	var examples []example
	for _, footer := range []string{
		"この表は架空のものです。", "※架空", "数据仅供参考", "이 자료는 가상입니다", "ข้อมูลนี้เป็นข้อมูลสมมติ", "هذه بيانات وهمية",
		"הנתונים בדויים", "Данные вымышлены", "यह काल्पनिक है", "合计,,9", "Итого,,9",
	} {
		examples = append(examples, example{name: footer, files: prices(clean + footer + "\n"), rows: cleanRows,
			says: "footer"})
	}
	run(t, append(examples,
		example{name: "a bad row", files: prices(clean + "令和六年三月五日,NA,9\n"), fails: fails("is not a date")},
		example{name: "amid rows", files: prices(clean + "以下は千円単位です。\n2024-03-14,NA,9\n"), fails: fails("rows follow")},
		example{
			name: "a list of names", rows: "members 2024-03-04,u,架空フィナンシャルグループ",
			files: files{"members/u-2024-03-04.csv": "id\n架空フィナンシャルグループ\nこの表は架空のものです。\n"},
		}))
}
