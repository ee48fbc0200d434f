package console

import (
	"net/http"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

func TestFilesInPartsAreCountedForARulebookAndListedForAnIndex(t *testing.T) {
	d := emptyDesk(t, nil)
	ctx := t.Context()
	source := "id: desk\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-01-26, value: 1000}\n" +
		"publishing: {layout: parts, indexes_per_part: 1}\nindexes:\n"
	indexes := []engine.IndexID{"a", "b", "c", "d"}
	for _, id := range indexes {
		source += "  - {id: " + string(id) + ", basket: {members: [AAA], weighting: equal}}\n"
	}
	books := []*rulebook.Rulebook{must(rulebook.Parse("desk.yaml", []byte(source)))}
	must(d.sys.Services.Definitions.Apply(ctx, definitions.Application{Rulebooks: books, Actor: "dan"}))
	d.store(deskData)
	for _, chunk := range [][]engine.IndexID{indexes[:3], indexes[3:]} {
		must(d.sys.Services.Production.Backfill(ctx, "desk", date("2024-01-29"), chunk))
		must(d.sys.Services.Delivery.FinaliseAndPublish(ctx, "desk", publish.History))
	}

	d.expect(d.do(http.MethodGet, "/rulebooks/desk/files", ""), http.StatusOK,
		"4 files in 4 parts, of which 3 are unchanged")
	const shared = "/files/desk/history/r1/part-00002-history.csv.gz"
	page := d.do(http.MethodGet, "/indexes/b/files", "").Body.String()
	if strings.Count(page, `href="`+shared) != 2 || strings.Contains(page, "part-00001") {
		t.Errorf("each revision should link to the index's one part:\n%s", page)
	}
	d.expect(d.do(http.MethodGet, shared, ""), http.StatusOK)
	d.expect(d.do(http.MethodGet, strings.Replace(shared, "r1", "r2", 1), ""), http.StatusNotFound)
	d.conforms("get", "/rulebooks/{rulebook}/files", d.do(http.MethodGet, apiRoot+"/rulebooks/desk/files", ""))
}
