package console

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

const otherRulebook = `
id: other
calendar: weekdays
currency: USD
base: {date: 2024-01-26, value: 1000}
indexes:
  - {id: alone, basket: {members: [AAA], weighting: equal}}
  - {id: follower, decrement: {of: pair.PR.USD, points: 10}}
`

func (d desk) apply(source string) {
	d.t.Helper()
	must(d.sys.Services.Definitions.Apply(d.t.Context(), definitions.Application{
		Rulebooks: []*rulebook.Rulebook{must(rulebook.Parse("rulebook.yaml", []byte(source)))},
		Actor:     "dan",
	}))
}

// unreadable returns what needs a person because a rulebook cannot be read.
func (d desk) unreadable() []operator.Attention {
	var found []operator.Attention
	for _, attention := range must(d.op.Status(d.t.Context(), time.Now())).Attention {
		if attention.Kind == operator.NeedsReplacing {
			found = append(found, attention)
		}
	}
	return found
}

func TestAnUnreadableRulebookStopsOnlyItself(t *testing.T) {
	for name, broken := range map[string]struct{ source, cause string }{
		"in its time zone": {
			source: strings.Replace(deskRulebook, "time_zone: UTC", "time_zone: America/New_york", 1),
			cause:  "America/New_york",
		},
		"throughout": {source: "id: desk\nindexes: [{nonsense", cause: "desk.yaml"},
	} {
		t.Run(name, func(t *testing.T) {
			d := busyDesk(t, nil)
			d.apply(otherRulebook)
			d.check(d.sys.Services.Store.AddVersions(t.Context(), model.RulebookVersion{
				Rulebook: "desk",
				Number:   2,
				File:     "desk.yaml",
				Source:   []byte(broken.source),
				Actor:    "dan",
			}))

			d.expectCauseAndRemedy(broken.cause)
			d.expectOneAlert(broken.cause)
			d.expectHistoryToBeReadable()
			d.expectOthersToBeProduced()

			d.apply(deskRulebook)
			if left := d.unreadable(); len(left) > 0 {
				t.Errorf("after it was replaced, the status still has %+v", left)
			}
			d.expect(d.do(http.MethodGet, "/rulebooks/desk", ""), http.StatusOK, "Version 3")
		})
	}
}

func (d desk) expectCauseAndRemedy(cause string) {
	d.t.Helper()
	if found := d.unreadable(); len(found) != 1 || found[0].Rulebook != "desk" {
		d.t.Errorf("the unreadable rulebooks are %+v", found)
	}
	for _, page := range []string{"/", "/rulebooks/desk"} {
		d.expect(d.do(http.MethodGet, page, ""), http.StatusOK,
			"Unreadable", "version 2 of rulebook desk cannot be read", cause, "indexflow apply FILE")
	}
}

func (d desk) expectOneAlert(cause string) {
	d.t.Helper()
	ctx := d.t.Context()
	before := len(must(d.op.Alerts(ctx, model.Page{})))
	d.check(d.sys.Scheduler.WatchRulebooks(ctx))
	d.check(d.sys.Scheduler.WatchRulebooks(ctx))
	d.check(d.sys.Scheduler.WatchDeadlines(ctx, time.Now()))
	alerts := must(d.op.Alerts(ctx, model.Page{}))
	if len(alerts) != before+1 || alerts[0].Rulebook != "desk" || !strings.Contains(alerts[0].Detail, cause) {
		d.t.Errorf("the new alerts are %+v", alerts[:len(alerts)-before])
	}
}

func (d desk) expectHistoryToBeReadable() {
	d.t.Helper()
	pages := []string{"/calendar", "/reviews", "/reviews/review-1", "/indexes/pair", "/indexes/pair/files"}
	for _, page := range pages {
		d.expect(d.do(http.MethodGet, page, ""), http.StatusOK)
	}
	explanation := d.do(http.MethodGet, "/indexes/pair/explanation", "")
	if explanation.Code != http.StatusOK {
		d.expect(explanation, http.StatusUnprocessableEntity, "version 2 of rulebook desk cannot be read")
	}
	// AAA is half of the index and rose by a tenth.
	d.expect(d.do(http.MethodGet, "/indexes/pair/levels?series=pair.PR.USD", ""), http.StatusOK, "1,050.00")
	d.expect(d.do(http.MethodGet, "/indexes", ""), http.StatusOK, `href="/indexes/pair`)
	d.expect(d.do(http.MethodGet, "/rulebooks/desk/files", ""), http.StatusOK, "levels.csv")
	d.expect(d.do(http.MethodGet, "/files/desk/2024-01-30/r1/levels.csv", ""), http.StatusOK, "pair.PR.USD,1050.00")
	for name, want := range map[string]int{"pair": 2, "pair.GR.USD": 1} {
		selection := must(d.op.SelectSeries(d.t.Context(), []string{name}))
		if len(selection.Series) != want || selection.Indexes[0] != "pair" {
			d.t.Errorf("%s selects %+v", name, selection)
		}
	}
}

func (d desk) expectOthersToBeProduced() {
	d.t.Helper()
	ctx := d.t.Context()
	production := d.sys.Services.Production
	must(production.Backfill(ctx, "other", date("2024-01-29"), []engine.IndexID{"alone"}))
	d.expect(d.do(http.MethodGet, "/indexes/alone/levels", ""), http.StatusOK, "1,100.00")
	_, err := production.Calculate(ctx, "desk", date("2024-02-05"), []engine.IndexID{"pair"})
	if !model.IsPermanent(err) {
		d.t.Errorf("producing the unreadable rulebook gives %v", err)
	}
}
