package feed

import (
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
)

var day = calendar.MustParseDate("2026-03-05")

func prices(url string) Source { return Source{Table: "prices", URL: url} }

func TestValidateAccepts(t *testing.T) {
	for _, url := range []string{
		"https://data.example/{yyyy/mm}/p-{date}.csv?key=${INDEXFLOW_SECRET_KEY}",
		"https://me:${INDEXFLOW_SECRET_KEY}@data.example/p.csv",
		"http://127.0.0.1:8080/p.csv", "http://[::1]/p.csv", "http://localhost/p.csv",
		"s3://vendor/", "s3://vendor/{date}/*.csv", "s3://vendor-{yyyy}/a b?.csv",
		"file:///data/a%20b.csv", "/data/100%/",
	} {
		if err := prices(url).Validate(); err != nil {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestValidateRefuses(t *testing.T) {
	const web = "https://data.example/p.csv"
	header := func(url, name, value string) Source {
		return Source{Table: "fx", URL: url, Headers: map[string]string{name: value}}
	}
	for _, c := range []struct {
		source Source
		want   string
	}{
		{Source{Table: "price", URL: web}, `"price" is not known`},
		{Source{URL: web}, "table is missing"},
		{Source{Table: "fx", URL: web, Layout: ingest.Layout{Table: "prices"}}, "remove it from the layout"},
		{
			Source{Table: "fx", URL: web, Layout: ingest.Layout{Columns: map[string]string{"close": "Last"}}},
			`cannot name "close"`,
		},
		{
			Source{
				Table:  "fx",
				URL:    "/{yyyymm}.csv",
				Layout: ingest.Layout{Values: map[string]string{"date": "{date}"}},
			},
			"old file would pass",
		},
		{prices(""), "must start with"},
		{prices("data/p.csv"), "absolute path"},
		{prices("ftp://data.example/p.csv"), "must start with"},
		{prices("https:///p.csv"), "not a web address"},
		{prices("http://data.example/p.csv"), "only to loopback"},
		{prices("http://localhost.data.example/p.csv"), "only to loopback"},
		{prices("http://127.0.0.1@data.example/p.csv"), "only to loopback"},
		{prices("https://me:hunter2@data.example/p.csv"), "holds a password"},
		{prices("https://${INDEXFLOW_SECRET_HOST}/p.csv"), "host cannot be a secret"},
		{prices("https://data.example/*.csv"), "cannot be listed"},
		{prices(web + "?q=a b"), "%20"},
		{prices(web + "?k=${INDEXFLOW_DATABASE_URL}"),
			"rename INDEXFLOW_DATABASE_URL to INDEXFLOW_SECRET_INDEXFLOW_DATABASE_URL"},
		{prices(web + "?k=${INDEXFLOW_SECRET_KEY"), "a secret is written"},
		{prices("/data/{YYYY}.csv"), "{YYYY} is not a date"},
		{prices("/data/{date.csv"), "is not a date"},
		{prices("/data/${INDEXFLOW_SECRET_KEY}.csv"), "only to web servers"},
		{prices("s3://vendor"), "s3://bucket/key"},
		{prices("file://data/p.csv"), "three slashes"},
		{header(web, "X-Key", "${PGPASSWORD}"), "only variables that start with"},
		{header(web, "X Key", "a"), "not a header's name"},
		{header(web, "X-Key", "a\r\nb"), "one line"},
		{header("/p.csv", "X-Key", "a"), "only to web servers"},
		{Source{Table: "fx", URL: web, MaxBytes: -1}, "max_bytes"},
		{Source{Table: "fx", URL: web, Timeout: 30}, "with its unit"},
		{Source{Table: "fx", URL: web, Timeout: -time.Second}, "positive"},
	} {
		if err := c.source.Validate(); err == nil || !strings.Contains(err.Error(), c.want) ||
			strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v: got %v, want %q", c.source, err, c.want)
		}
	}
}

func TestDescribe(t *testing.T) {
	for url, want := range map[string]string{
		"/d/{date}/{yyyy}/{mm}/{dd}":                           "/d/2026-03-05/2026/03/05",
		"/d/{yyyymmdd}_{ddmmyy}_{yyyy_mm_dd}_{dd-mmm-yyyy}":    "/d/20260305_050326_2026_03_05_05-Mar-2026",
		"/d/{dd_yyyy}{yyyy/mm}{mm.dd}":                         "/d/05_20262026/0303.05",
		"/d/2006-01-02-date.csv":                               "/d/2006-01-02-date.csv",
		"https://me:pw@data.example/p?k=${INDEXFLOW_SECRET_K}": "https://data.example/p?k=${INDEXFLOW_SECRET_K}",
	} {
		source := prices(url)
		if got := source.Describe(day); got != want {
			t.Errorf("%s: got %s, want %s", url, got, want)
		}
		if dated := source.Describe(day) != source.Describe(
			calendar.MustParseDate("2027-04-06")); source.Dated() != dated {
			t.Errorf("%s: Dated is %v", url, !dated)
		}
	}
}

func TestNeedsRowOfDay(t *testing.T) {
	for _, c := range []struct {
		source Source
		want   bool
	}{
		{Source{Table: "prices"}, true},
		{Source{Table: "fx"}, true},
		{Source{Table: "rates"}, false},
		{Source{Table: "prices", Fresh: new(false)}, false},
		{Source{Table: "rates", Fresh: new(true)}, true},
	} {
		if got := c.source.NeedsRowOfDay(); got != c.want {
			t.Errorf("%+v: got %v", c.source, got)
		}
	}
}
