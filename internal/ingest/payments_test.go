package ingest_test

import "testing"

func TestPaymentsAndDatedSecurities(t *testing.T) {
	const listed = "securities A,GBX"
	actions := func(content string) files {
		return files{"actions.csv": content, "securities.csv": "id,currency\nA,GBX\n"}
	}
	run(t, []example{
		{
			name:  "a currency in a column or beside the amount",
			files: actions("date,id,type,Amount (USD)\n2024-03-04,A,dividend,0.5\n"),
			rows:  "actions 2024-03-04,A,dividend,0.5,,,,USD\n" + listed,
		},
		{
			name: "tranches",
			files: actions("date,id,type,amount,tranche\n" +
				"2024-03-04,A,dividend,1,final\n2024-03-04,A,dividend,1,interim\n"),
			rows: "actions 2024-03-04,A,dividend,1,,,,,final\nactions 2024-03-04,A,dividend,1,,,,,interim\n" + listed,
		},
		{
			name:    "a vendor's ids show two payments",
			files:   actions("date,id,type,amount,Event ID\n2024-03-04,A,dividend,1,71\n2024-03-04,A,dividend,1,72\n"),
			rows:    "actions 2024-03-04,A,dividend,1\nactions 2024-03-04,A,dividend,1,,,,,2\n" + listed,
			warning: "the two add up",
		},
		{
			name: "so do their kinds",
			files: actions("Ticker,Ex-Date,Dividend Amount,Dividend Type\n" +
				"A,2024-03-04,2,Final\nA,2024-03-04,1,Interim\n"),
			rows:    "actions 2024-03-04,A,dividend,1,,,,,2\nactions 2024-03-04,A,dividend,2\n" + listed,
			warning: "the two add up",
		},
		{
			name: "one id is one payment, whatever its pay date",
			files: actions("date,id,type,amount,Event ID,Pay Date\n" +
				"2024-03-04,A,dividend,1,71,2024-04-01\n2024-03-04,A,dividend,2,71,2024-04-02\n"),
			fails: fails("actions.csv:3", "give their total", "tranche"),
		},
		{
			name:  "a rename needs its new id",
			files: actions("date,id,type\n2024-03-04,A,ticker change\n"),
			fails: fails("actions.csv:2: a rename needs a target"),
		},
		{
			name:  "a file's name does not date a security",
			files: files{"securities-2024-03-04.csv": "id,currency,Date added\nA,USD,1999-01-04\n"},
			rows:  "securities A,USD",
		},
		{
			name:  "a change needs a date",
			files: files{"securities.csv": "id,currency\nA,BGN\nA,EUR\n"},
			fails: fails("securities.csv:3", "give the later row a date"),
		},
		{
			name:  "minor units",
			files: files{"securities.csv": "id,currency\nA,ILs\nB,ils\nC,KWd\nD,ZAr\nE,USd\nF,ila\n"},
			rows: "securities A,ILA\nsecurities B,ILS\nsecurities C,KWF\nsecurities D,ZAc\nsecurities E,USX\n" +
				"securities F,ILA",
		},
		{
			name:  "an unknown minor unit is not taken for the whole",
			files: files{"securities.csv": "id,currency\nA,AUd\n"},
			fails: fails(`currency "AUd" is not a known currency`),
		},
	})
}
