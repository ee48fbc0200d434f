package tests

import (
	"encoding/json"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
)

// releasedPages are the console's routes that its API description does not list, with ids from the pinned story.
var releasedPages = []string{
	"/", "/calendar", "/load", "/runs", "/audit", "/alerts",
	"/rulebooks/world", "/rulebooks/world/files", "/files/world/2025-05-28/r1/levels.csv",
	"/indexes", "/indexes/large", "/indexes/large/levels", "/indexes/large/constituents",
	"/indexes/large/explanation", "/indexes/large/files", "/indexes/liquid/exceptions",
	"/indexes/large/reviews", "/indexes/large/reviews/2025-04-30",
	"/holds/hold-1", "/reviews", "/reviews/review-1",
	"/restatements", "/restatements/restatement-1", "/restatements/restatement-2", "/restatements/new",
	"/sign-in", "/healthz", "/readyz", "/metrics",
}

// openEachPage has the console show what the release stored.
func (u *upgrade) openEachPage() {
	for _, page := range releasedPages {
		response, err := http.Get(strings.TrimSuffix(u.url, "/") + page)
		noError(u.t, "asking for "+page, err)
		noError(u.t, "reading "+page, response.Body.Close())
		if response.StatusCode != http.StatusOK {
			u.t.Errorf("%s answers %s", page, response.Status)
		}
	}
}

// produceAnotherRulebook publishes what the rest of the story does not: a history, and a day that lacks a held index.
func (u *upgrade) produceAnotherRulebook() {
	u.must("apply", writeFile(u.t, u.t.TempDir(), "later.yaml", `id: later
calendar: xnys
currency: USD
base: {date: 2025-01-31, value: 1000}
checks: {max_move: 0.0001, hold_above_bp: 0.001}
indexes:
  - {id: later-deposit, cash: {rate: SECURED}}
  - {id: later-held, basket: {members: [D3, D4], weighting: price}}
`))
	u.must("backfill", "later", "--to", "2025-05-28")
	u.fails("held", "run", "later", "--date", storyPinned)
}

// checkColumns checks that the files published since the upgrade have every column and key of the release's.
func (u *upgrade) checkColumns(old map[string]string) {
	fresh := u.published()
	maps.DeleteFunc(fresh, func(key, body string) bool { return old[key] == body })
	kept := u.columnsOf(fresh)
	for _, column := range slices.Sorted(maps.Keys(u.columnsOf(old))) {
		if !kept[column] {
			u.t.Errorf("%s is no longer published", column)
		}
	}
}

// columnsOf returns the columns of CSV objects and the keys of JSON objects, each after its file's name.
func (u *upgrade) columnsOf(objects map[string]string) map[string]bool {
	columns := map[string]bool{}
	for key, body := range objects {
		file := path.Base(key)
		switch path.Ext(file) {
		case ".csv":
			header, _, _ := strings.Cut(body, "\n")
			for column := range strings.SplitSeq(header, ",") {
				columns[file+" "+column] = true
			}
		case ".json":
			for name := range parseJSON[map[string]json.RawMessage](u.t, body) {
				columns[file+" "+name] = true
			}
			for _, entry := range parseJSON[struct{ Files []map[string]json.RawMessage }](u.t, body).Files {
				for name := range entry {
					columns[file+" files/"+name] = true
				}
			}
		}
	}
	return columns
}
