package console

import (
	"html"
	"net/http"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// addDelivery gives a busy desk delivery-1, which is late.
func (d desk) addDelivery() {
	db, ctx := d.sys.Services.Store, d.t.Context()
	id := must(db.AddDelivery(ctx, model.Delivery{
		Publication: 1, Rulebook: "desk", Name: "fund", Indexes: []engine.IndexID{"pair"},
	}, -time.Hour))
	d.check(db.BeginDeliveryAttempt(ctx, id, "bucket", hostile))
	must(db.MoveDelivery(ctx, id, model.DeliveryPending, model.DeliveryPending, hostile))
}

func TestALateDeliveryIsShownAndCanBeResentOrCancelled(t *testing.T) {
	d := busyDesk(t, nil)
	source := deskRulebook + "\ndeliveries: [{name: fund, indexes: [pair], bucket: {url: " + d.t.TempDir() + "}}]\n"
	must(d.sys.Services.Definitions.Apply(t.Context(), definitions.Application{
		Rulebooks: []*rulebook.Rulebook{must(rulebook.Parse("desk.yaml", []byte(source)))}, Actor: "oli",
	}))
	d.addDelivery()
	d.expect(d.do(http.MethodGet, "/", ""), http.StatusOK, `href="/deliveries/delivery-1"`, "to fund is late")
	d.expect(d.do(http.MethodGet, "/deliveries?owed=true", ""), http.StatusOK, html.EscapeString(hostile))
	d.expect(d.do(http.MethodGet, "/deliveries/delivery-2", ""), http.StatusNotFound)

	must(d.sys.Services.Subscribers.Attempt(t.Context(), 1))
	d.expect(d.do(http.MethodPost, apiRoot+"/deliveries/delivery-1/resend", `{"reason": "lost"}`),
		http.StatusOK, `"id":"delivery-2"`)
	d.expect(d.do(http.MethodPost, apiRoot+"/deliveries/delivery-2/cancel", `{"reason": "found"}`),
		http.StatusOK, `"status":"cancelled"`)
	d.expect(d.do(http.MethodGet, apiRoot+"/audit?subject=delivery-2", ""), http.StatusOK, "resend", "cancel-delivery")
	if today := d.do(http.MethodGet, "/", "").Body.String(); strings.Contains(today, "needs-delivery-") {
		t.Error("Today still asks about a delivery")
	}
}
