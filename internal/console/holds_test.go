package console

import (
	"net/http"
	"slices"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/operator"
)

func TestAHoldShowsItsEvidenceAndItsChoices(t *testing.T) {
	d := busyDesk(t, nil)
	causes := get[listing[operator.HoldSummary]](d, "/holds").Items
	if len(causes) != 1 || causes[0].Item != "BBB" || !slices.Equal(causes[0].Followers, []engine.IndexID{"less"}) {
		t.Fatalf("the causes are %+v", causes)
	}
	page := "/holds/" + causes[0].ID
	d.expect(d.do(http.MethodGet, page, ""), http.StatusOK,
		"from prices.csv, line 9", "Close of BBB, as sent", "was sent as 300", "Carry 100 and produce",
		`action="`+page+`/accept"`, `action="`+page+`/correct"`)
}
