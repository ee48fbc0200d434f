package ingest_test

import (
	"strings"
	"testing"

	"example.com/indexflow/internal/ingest"
)

func securitiesFile(content string) files { return files{"securities.csv": content} }

func TestIdentifiers(t *testing.T) {
	const apple = "securities A,USD,,,,,,,US0378331005"
	run(t, []example{
		{
			name: "all six, untidy",
			files: securitiesFile("id,currency,ISIN,SEDOL,CUSIP,FIGI,Symbol,MIC\n" +
				"A,USD,us-037833100-5,2046251,037833 10 0,BBG000B9XRY4,NA,XNAS\n"),
			rows: apple + ",2046251,037833100,BBG000B9XRY4,NA,XNAS",
		},
		{
			name:  "a wrong check digit",
			files: securitiesFile("id,currency,isin\nA,USD,US0378331005\nB,USD,US5949181054\n"),
			fails: fails(`securities.csv:3: isin "US5949181054" fails its check digit`, "correct it"),
		},
		{
			name:   "an ignored column",
			files:  securitiesFile("id,currency,isin\nA,USD,US5949181054\n"),
			layout: ingest.Layout{IgnoreColumns: []string{"ISIN"}}, rows: "securities A,USD",
		},
		{
			name:  "zeros that a spreadsheet dropped",
			files: securitiesFile("id,currency,sedol,cusip\nA,USD,,37833100\nB,GBP,263494,\n"),
			rows:  "securities A,USD,,,,,,,,,037833100\nsecurities B,GBP,,,,,,,,0263494",
			says:  "leading zeros of cusip put back",
		},
		{
			name:  "codes without their check digits, of which one would pass with a zero",
			files: securitiesFile("id,currency,cusip\nA,USD,37833100\nB,USD,59491810\n"),
			rows:  "securities A,USD\nsecurities B,USD", warning: "export the column as text",
		},
		{
			name:  "cells that are no codes",
			files: securitiesFile("id,currency,isin,sedol,cusip,ticker\nA,USD,PRIVATE,0000000,3.78E+07,#REF!\n"),
			rows:  "securities A,USD", warning: `securities.csv:2: isin "PRIVATE" is left out`,
		},
		{
			name:  "an ISIN as the id",
			files: securitiesFile("ISIN,currency\nUS0378331005,USD\nUS0000000001,USD\n"),
			rows:  "securities US0000000001,USD\nsecurities US0378331005,USD,,,,,,,US0378331005",
		},
		{
			name:  "a ticker as the id",
			files: securitiesFile("ISIN,Ticker,currency\nUS0378331005,A,USD\n"), rows: apple + ",,,,A",
		},
		{
			name:  "a short SEDOL as the id",
			files: securitiesFile("SEDOL,currency\n263494,GBP\n"), rows: "securities 263494,GBP,,,,,,,,0263494",
		},
		{
			name:  "two listings under one id",
			files: securitiesFile("id,currency,exchange\nA,USD,XNAS\nA,USD,XNYS\n"),
			rows:  "securities A,USD,,,,,,,,,,,,XNAS", warning: "one row counts",
		},
		{
			name:  "a repeat with more to tell",
			files: securitiesFile("id,currency,isin\nA,USD,\nA,USD,US0378331005\n"), rows: apple,
		},
		{
			name:  "two columns of one name",
			files: securitiesFile("id,currency,Exchange,exchange\nA,USD,Nasdaq,XNAS\n"),
			rows:  "securities A,USD", warning: "neither was read",
		},
	})
}

func TestAFetchedFileLosesOnlyItsWrongCode(t *testing.T) {
	file := securitiesFile("id,currency,isin,ticker\nA,USD,US5949181054,AA\n")
	result, err := file.read(ingest.Options{DropBadCodes: true})
	if err != nil {
		t.Fatal(err)
	}
	warnings := ingest.Problems(result.Warnings).Error()
	if got := dump(result.Set); got != "securities A,USD,,,,,,,,,,,AA" || !strings.Contains(warnings, "check digit") {
		t.Errorf("got %s, with the warnings %q", got, warnings)
	}
}
