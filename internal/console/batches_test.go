package console

import (
	"net/http"
	"strings"
	"testing"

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
