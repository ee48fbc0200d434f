package console

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/rulebook"
)

const guardedRulebook = `id: guarded
calendar: weekdays
currency: USD
base: {date: 2024-01-26, value: 1000}
approvals: {second_person: true}
indexes:
  - {id: duo, basket: {members: [AAA, BBB], weighting: equal}}
`

// addProposals adds a rulebook with a proposed version, proposal-1, and a proposed exception.
func (d desk) addProposals() {
	ctx := d.t.Context()
	service := d.sys.Services.Definitions
	changed := strings.Replace(guardedRulebook, "BBB", "CCC", 1) + `name: "` + hostile + `"`
	for _, source := range []string{guardedRulebook, changed} {
		file := must(rulebook.Parse("guarded.yaml", []byte(source)))
		must(service.Apply(ctx, definitions.Application{
			Rulebooks: []*rulebook.Rulebook{file},
			Actor:     hostile,
			Reason:    hostile,
		}))
	}
	rebase := engine.Exception{Kind: engine.Rebase, Date: date("2024-03-01"), Value: 100, Reason: hostile}
	must(service.AddException(ctx, "duo", rebase, hostile))
}

func TestARulebookIsPreviewedFromAFileOrItsText(t *testing.T) {
	d := emptyDesk(t, nil)
	d.store(deskData)
	d.addProposals()
	const path = "/rulebooks/preview"

	w := d.upload(apiRoot+path, "guarded.yaml", strings.Replace(guardedRulebook, "BBB", "CCC", 1))
	d.expect(w, http.StatusOK, `"old":"[AAA, BBB]","new":"[AAA, CCC]"`, `"additions":["CCC"],"deletions":["BBB"]`)
	d.conforms("post", path, w)

	pasted := url.Values{"source": {strings.ReplaceAll(guardedRulebook, "\n", "\r\n")}}
	d.expect(d.do(http.MethodPost, path, pasted.Encode()), http.StatusOK, "changes nothing: it is version 1")
	d.expect(d.upload(apiRoot+path, "guarded.yaml", guardedRulebook+"indexs: []\n"),
		http.StatusUnprocessableEntity, "guarded.yaml:8")
	d.expect(d.do(http.MethodPost, apiRoot+path, "reason=none"), http.StatusBadRequest, "paste its text")
}
