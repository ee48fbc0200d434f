package tests

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"example.com/indexflow/internal/mail/mailtest"
)

func TestAlertsReachEachDeskThoughAnotherDestinationIsDown(t *testing.T) {
	t.Parallel()
	var isBack atomic.Bool
	pager := newScripted(t, func(r *http.Request, _ []string) (string, int, string) {
		if isBack.Load() {
			return r.Header.Get("Idempotency-Key"), http.StatusOK, ""
		}
		return "down", http.StatusBadGateway, ""
	})
	mailServer := mailtest.Start(t)
	destinations := writeFile(t, t.TempDir(), "alerts.yaml", `destinations:
  - {name: pager, webhook: "${INDEXFLOW_ALERT_PAGER}", kinds: [held]}
  - {name: trio-desk, email: [trio@example.com], rulebooks: [trio], kinds: [held]}
  - {name: wide-desk, email: [wide@example.com], rulebooks: ["wi*"]}
  - {name: rest, email: [rest@example.com], otherwise: true}
`)
	trio, data := writeTrio(t, "2024-01-19")
	s := startStack(t, append(mailServer.Environ(),
		"INDEXFLOW_ALERT_DESTINATIONS="+destinations, "INDEXFLOW_ALERT_PAGER="+pager.url)...)
	s.must("load", data)
	s.must("apply", trio, writeFile(t, t.TempDir(), "wide.yaml", wideRulebook()))
	s.must("backfill", "trio", "--to", "2024-01-12")
	s.must("backfill", "wide", "--to", "2024-01-12")
	s.setClose(data, "2024-01-15", "A", 9999)

	// One price holds both rulebooks, and the second only after the alert has gone out.
	s.fails("held", "run", "trio", "--date", "2024-01-15")
	mailServer.Await(t, 1)
	s.fails("held", "run", "wide", "--date", "2024-01-15")
	mailServer.Await(t, 2)
	s.fails("not a kind of alert", "alerts", "test", "--kind", "hold")
	s.must("alerts", "test", "trio")
	messages := mailServer.Await(t, 3)

	var got []string
	for _, message := range messages {
		got = append(got, message.To[0]+" "+message.Subject)
	}
	if want := []string{
		"trio@example.com [indexflow held] trio: 1 index held on 2024-01-15",
		"wide@example.com [indexflow held] trio: 1 index held on 2024-01-15",
		"rest@example.com [indexflow notice] trio: This is a test",
	}; !slices.Equal(got, want) || !strings.Contains(messages[1].Text, "It also concerns wide.") {
		t.Errorf("the mail is %q, want %q; the second says:\n%s", got, want, messages[1].Text)
	}
	held := s.table("alerts")[1]
	if held["sent"] != "" || !strings.Contains(held["destinations"], "pager (failing: ") {
		t.Errorf("while the pager is down, the alert is %v", held)
	}

	isBack.Store(true)
	eventually(t, "the pager to get the alert", func() bool { return s.table("alerts")[1]["sent"] != "" })
	if seen := pager.seen(); seen[len(seen)-1] != "held/hold-1 200" || len(mailServer.Messages()) != 3 {
		t.Errorf("the pager saw %q, and %d emails were sent", seen, len(mailServer.Messages()))
	}
}
