package console

import (
	"net/http"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

func TestARejectedRestatementOffersToDiscardItsDataOnce(t *testing.T) {
	d := busyDesk(t, nil)
	const page = "/restatements/restatement-2"
	const button = `id="discard"`
	verdict := model.Verdict{Actor: "dan", Reason: "too old"}
	must(d.sys.Services.Restatements.Decide(t.Context(), 2, verdict))
	d.expect(d.do(http.MethodGet, page, ""), http.StatusOK, button, `id="reopen"`)

	verdict.Discard = true
	must(d.sys.Services.Restatements.Decide(t.Context(), 2, verdict))
	discarded := d.do(http.MethodGet, page, "")
	d.expect(discarded, http.StatusOK, `id="reopen"`)
	if strings.Contains(discarded.Body.String(), button) {
		t.Error("the page offers to discard data that is discarded")
	}
	d.expect(d.do(http.MethodPost, apiRoot+"/decisions/hold-1", "decision=discard&reason=wrong"),
		http.StatusUnprocessableEntity, "only a restatement can be discarded")
	d.expect(d.do(http.MethodGet, apiRoot+"/audit?subject=restatement-2", ""), http.StatusOK, "requested for batch-3")
}

func TestAnImpactsChartLeavesOutTheDaysProducedSince(t *testing.T) {
	d := busyDesk(t, nil)
	d.store(map[string]string{"prices.csv": "date,id,close\n2024-02-05,AAA,120\n2024-02-05,BBB,100\n"})
	monday := date("2024-02-05")
	for _, index := range []engine.IndexID{"pair", "less"} {
		day := must(d.sys.Services.Production.Calculate(t.Context(), "desk", monday, []engine.IndexID{index}))
		if day.Stored != 1 {
			t.Fatalf("index %s was not produced", index)
		}
	}
	must(d.sys.Services.Production.PublishDay(t.Context(), "desk", monday))
	report := must(d.restatement(t.Context(), restatementRequest{Label: "restatement-2"}))
	readings := report.Display.Difference.Readings
	if last := readings[len(readings)-1].Date; last != date("2024-02-02") {
		t.Errorf("the chart ends on %s, and the impact was assessed through 2024-02-02", last)
	}
}
