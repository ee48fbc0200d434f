package ingest_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/internal/tables/csvtext"
)

func TestValuesAreNormalised(t *testing.T) {
	run(t, []example{
		{
			name:  "securities",
			files: files{"securities.csv": "id,currency,company,country,calendar\nNA,GBp,NA,na,XLON\nB,gbp\nC,ZAC\n"},
			rows:  "securities B,GBP\nsecurities C,ZAc\nsecurities NA,GBX,,,NA,,xlon",
		},
		{
			name:  "percent signs",
			files: files{"shares.csv": "date,id,shares,float\n2024-03-04,A,\"1,000\",\n2024-03-04,B,2e3,5.33%\n"},
			rows:  "shares 2024-03-04,A,1000,1\nshares 2024-03-04,B,2000,0.0533",
		},
		{
			name:  "percent heading",
			files: files{"shares.csv": "date,id,shares,Free float (%)\n2024-03-04,A,1,85\n2024-03-04,B,1,\n"},
			rows:  "shares 2024-03-04,A,1,0.85\nshares 2024-03-04,B,1,1",
		},
		{
			name:   "percent setting",
			files:  files{"shares.csv": "date,id,shares,float\n2024-03-04,A,1,85\n"},
			layout: ingest.Layout{Percent: []string{"float"}},
			rows:   "shares 2024-03-04,A,1,0.85",
		},
		{
			name:  "rates stay in percent",
			files: files{"rates.csv": "date,id,rate\n2024-03-04,R,5.31%\n2024-03-05,R,(0.5)\n"},
			rows:  "rates 2024-03-04,R,5.31\nrates 2024-03-05,R,-0.5",
		},
		{
			name:  "fx",
			files: files{"fx.csv": "date,base,quote,rate,tenor,fixing\n2024-03-04,usd,jpy,150,1m,Tokyo 10AM\n"},
			rows:  "fx 2024-03-04,USD,JPY,150,1M,tokyo-10am",
		},
		{
			name:  "funds",
			files: files{"funds.csv": "id,fund,type,surveyed\na,f,Open End,YES\n"},
			rows:  "funds a,f,open-end,true",
		},
		{
			name:  "ratings",
			files: files{"ratings.csv": "date,id,moat,fair value\n2024-03-04,A,None,N/A\n"},
			rows:  "ratings 2024-03-04,A,none,,false",
		},
		{
			name:  "currency weights",
			files: files{"exposures.csv": "date,id,factor,value\n2024-03-04,A,Currency: eur,40%\n"},
			rows:  "exposures 2024-03-04,A,currency:EUR,0.4",
		},
		{
			name:  "a new calendar",
			files: files{"holidays.csv": "date,calendar\n2024-03-04,desk\n"},
			rows:  "holidays 2024-03-04,desk,false",
			says:  `not built in is weekdays with these changes: "desk"`,
		},
		{
			name:  "guarded text",
			files: files{"securities.csv": "id,currency\n" + csvtext.SafeText("=A1") + ",USD\n"},
			rows:  "securities =A1,USD",
		},
	})
}

func TestProblemsOfMeaningComeAtOnce(t *testing.T) {
	run(t, []example{
		{
			name: "many",
			files: files{
				"securities.csv": "id,currency\nA,USD\n007,GBX\n",
				"prices.csv": "date,id,close\n2024-03-04,A,1\n2024-03-04,A,2\n2024-03-05,A,0\n2024-03-06,A,-1\n" +
					"2024-03-06,7,1\n2024-03-06,007,£1.5\n2024-03-07,A,5%\n",
				"prices-2.csv": "date,id,close\n2024-03-04,A,3\n",
				"actions.csv":  "date,id,type,amount\n2024-03-04,A,payout,1\n",
				"fx.csv": "date,base,quote,rate\n2024-03-04,USD,EUX,1\n2024-03-04,USD,USD,1\n" +
					"2024-03-04,USD,GBX,80\n",
				"funds.csv": "id,fund,type,surveyed\na,f,open-end,true\n",
				"allocations.csv": "date,id,category,asset_class,weight\n2024-03-31,a,c,equity,60\n" +
					"2024-03-28,a,c,cash,0.4\n2024-03-31,b,c,cash,1\n",
				"holidays.csv": "date,calendar\n1969-12-31,xnys\n2024-03-04,XNYS\n",
				"members.csv":  "date,universe,id\n2024-03-04,large,A\n2024-03-04,Large,007\n",
			},
			fails: fails(
				`prices.csv:3: 2024-03-04 A has close "2" here and "3" at prices-2.csv:2`,
				`prices.csv:4: close "0" is not above zero`, "prices.csv:5:",
				`prices.csv:6: id "7" is not in the securities table; did you mean "007"?`,
				"prices.csv:7: close is marked £, but 007 is in GBX", "prices.csv:8:",
				`actions.csv:2: type "payout" is not known`, `fx.csv:2: quote "EUX" is not a known currency`,
				"fx.csv:3: base and quote", "fx.csv:4:",
				"allocations.csv:2:", "--percent weight (key percent)",
				"allocations.csv:3:", `allocations.csv:4: id "b" is not in the funds table`,
				"holidays.csv:2: 1969-12-31 is outside",
				"holidays.csv:3:", `members.csv:3: universe "Large" is written "large" at line 2`),
		},
		{
			name: "another currency",
			files: files{
				"securities.csv": "id,currency\nA,GBX\n",
				"prices/A.csv":   "Date,Close (GBP)\n2024-03-04,1.5\n",
				"actions.csv": "date,id,type,amount,currency\n2024-03-04,A,dividend,7,GBp\n" +
					"2024-06-04,A,dividend,€0.08,USD\n",
			},
			fails: fails("A.csv:2: close is marked GBP", "actions.csv:3: amount is marked €"),
		},
		{
			name:    "tax as a fraction",
			files:   files{"withholding.csv": "date,country,rate\n2024-01-01,US,0.3\n"},
			rows:    "withholding 2024-01-01,US,0.3",
			warning: "in percent",
		},
	})
}

func TestEachActionNeedsItsOwnFields(t *testing.T) {
	action := func(row string) files {
		return files{"actions.csv": "date,id,type,amount,ratio,price,target\n2024-03-04,A," + row + "\n"}
	}
	var examples []example
	for row, want := range map[string]string{
		"Cash Dividend,0.5,1,0": "dividend,0.5", "special_dividend,2": "special-dividend,2", "split,0,2": "split,,2",
		"reverse split,,0.1": "split,,0.1", "bonus,,1.25": "split,,1.25", "rights,,0.25,14": "rights,,0.25,14",
		"spinoff,3": "spin-off,3", "spin-off,,0.5,,B": "spin-off,,0.5,,B", "merger,9,0.5,,B": "merger,9,0.5,,B",
		"merger,9": "merger,9", "merger": "merger", "delisting": "delisting", "delisting,,,0": "delisting,,,0",
	} {
		examples = append(examples, example{name: row, files: action(row), rows: "actions 2024-03-04,A," + want})
	}
	for _, row := range []string{
		"dividend", "dividend,-1", "special-dividend,0", "split,2", "reverse split,,10", "bonus,,0.25",
		"rights,,0.25", "rights,,,14",
		"spin-off", "spin-off,,0.5", "spin-off,3,,,B", "spin-off,,1,,A", "delisting,,,-1",
	} {
		examples = append(examples, example{name: row, files: action(row), fails: fails("actions.csv:2:")})
	}
	run(t, append(examples,
		example{
			name:    "two in a row",
			files:   action("split,0.5,2"),
			rows:    "actions 2024-03-04,A,split,,2",
			warning: "amount was not read",
		},
		example{
			name:    "no ratio",
			files:   action("merger,,,,B"),
			rows:    "actions 2024-03-04,A,merger,,,,B",
			warning: "no index gains",
		},
		example{
			name:    "no acquirer",
			files:   action("merger,,0.5"),
			rows:    "actions 2024-03-04,A,merger,,0.5",
			warning: "no index gains",
		},
		example{
			name:    "filled with zeros",
			files:   action("delisting,0,0,0"),
			rows:    "actions 2024-03-04,A,delisting,,,0",
			warning: "total loss",
		}))
}

func TestWithdrawalsAndRepeats(t *testing.T) {
	run(t, []example{
		{
			name:  "key only",
			files: prices("date,id,withdraw\n2024-03-04,A,true\n"),
			rows:  "prices 2024-03-04,A withdrawn",
		},
		{
			name:  "not withdrawn, no close",
			files: prices("date,id,withdraw\n2024-03-04,A,false\n"),
			fails: fails("close has no value"),
		},
		{
			name:  "among rows",
			files: prices("date,id,close,withdraw\n2024-03-04,A,0,yes\n2024-03-05,A,2\n"),
			rows:  "prices 2024-03-04,A withdrawn\nprices 2024-03-05,A,2",
		},
		{
			name:  "with defaults in its key",
			files: files{"fx.csv": "date,base,quote,withdraw\n2024-03-04,USD,JPY,true\n"},
			rows:  "fx 2024-03-04,USD,JPY,,spot,london-4pm withdrawn",
		},
		{
			name:  "an action",
			files: files{"actions.csv": "date,id,type,withdraw\n2024-03-04,A,split,true\n"},
			rows:  "actions 2024-03-04,A,split withdrawn",
		},
		{
			name:    "beats a row",
			files:   prices("date,id,close,withdraw\n2024-03-04,A,1,\n2024-03-04,A,,true\n2024-03-04,A,1,\n"),
			rows:    "prices 2024-03-04,A withdrawn",
			warning: "both given and withdrawn",
		},
		{
			name:  "the row with a volume",
			files: prices("date,id,close,volume\n2024-03-04,A,1,\n2024-03-04,A,1,9\n2024-03-04,A,1,\n"),
			rows:  "prices 2024-03-04,A,1,9",
		},
		{
			name:  "two volumes",
			files: prices("date,id,close,volume\n2024-03-04,A,1,\n2024-03-04,A,1,9\n2024-03-04,A,1,8\n"),
			fails: fails(`prices.csv:4:`, "line 3"),
		},
	})
}

func TestUnknownIDs(t *testing.T) {
	known := ingest.Known{Securities: map[market.ID]bool{"NA": true}}
	for _, c := range []struct {
		options ingest.Options
		example
	}{
		{ingest.Options{}, example{rows: cleanRows, warning: `does not have "NA", "007"`}},
		{ingest.Options{Known: known}, example{fails: fails(`prices.csv:3: id "007"`)}},
		{ingest.Options{Known: known, AllowUnknownIDs: true}, example{rows: cleanRows, warning: `does not have "007"`}},
	} {
		result, err := prices(clean).read(c.options)
		c.check(t, result, err)
	}
	const securities, header = "id,currency\nA,USD\n", "date,id,type,ratio,target\n2024-03-04,A,"
	run(t, []example{
		{
			name:  "a spun-off company",
			files: files{"securities.csv": securities, "actions.csv": header + "spin-off,1,B\n"},
			fails: fails(`id "B"`),
		},
		{
			name:    "an acquirer",
			files:   files{"securities.csv": securities, "actions.csv": header + "merger,1,B\n"},
			rows:    "actions 2024-03-04,A,merger,,1,,B\nsecurities A,USD",
			warning: "acquirer",
		},
	})
}

func TestOriginsAndHashes(t *testing.T) {
	packed := gzipped("Title\n\ndate,id,close\n2024-03-14,NA,1\n")
	result, err := files{"prices-1.csv": clean, "prices-2.csv.gz": packed}.read(ingest.Options{Hash: true})
	if err != nil {
		t.Fatal(err)
	}
	want := tables.File{
		Name:   "prices-2.csv.gz",
		SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(packed))),
		Size:   int64(len(packed)),
	}
	if got := result.Set.Files[1]; got != want {
		t.Errorf("file = %v, want %v", got, want)
	}
	for row, want := range []tables.Origin{{File: 0, Line: 2}, {File: 0, Line: 3}, {File: 1, Line: 4}} {
		if got := result.Set.Frames[tables.Prices].Origin(row); got != want {
			t.Errorf("row %d is from %v, want %v", row, got, want)
		}
	}
}

func TestAnUnknownMedalIsRefusedAtLoad(t *testing.T) {
	const start = "date,id,sponsor,ucits,group,category,strategic_beta,high_yield,aum,inception,medalist,yield,fee\n" +
		"2024-03-04,A,s,true,equity,c,false,false,1,2020-01-02,"
	run(t, []example{
		{
			name:  "any case",
			files: files{"etfs.csv": start + "Gold,0.03,0.002\n"},
			rows:  "etfs 2024-03-04,A,s,true,equity,c,false,false,1,2020-01-02,gold,0.03,0.002",
		},
		{
			name:  "unknown",
			files: files{"etfs.csv": start + "platinum,0.03,0.002\n"},
			fails: fails("etfs.csv:2:", "platinum", "gold, silver"),
		},
	})
}
