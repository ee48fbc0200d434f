package console

import (
	"html"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/rulebook"
)

var reference = regexp.MustCompile(`(?:href|src)="([^"#][^"]*)`)

// crawl follows every link from the front page, and returns the routes that it reached.
func (d desk) crawl(headers ...string) map[string]bool {
	reached, seen := map[string]bool{}, map[string]bool{"/": true}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		w := d.do(http.MethodGet, queue[0], "", headers...)
		if w.Code != http.StatusOK {
			d.t.Errorf("%s: status %d: %s", queue[0], w.Code, w.Body)
		}
		_, pattern := d.mux.Handler(must(http.NewRequest(http.MethodGet, queue[0], nil)))
		if reached[pattern] = true; !strings.HasPrefix(w.Header().Get("Content-Type"), "text/html") {
			continue
		}
		page := w.Body.String()
		for _, forbidden := range []string{hostile, " style=", "ZgotmplZ", "%!", "NaN", "&lt;nil&gt;"} {
			if strings.Contains(page, forbidden) {
				d.t.Errorf("%s contains %s", queue[0], forbidden)
			}
		}
		for _, match := range reference.FindAllStringSubmatch(page, -1) {
			switch link := html.UnescapeString(match[1]); {
			case strings.HasPrefix(link, "http://temporal.test"), seen[link]:
			case !strings.HasPrefix(link, "/") || strings.HasPrefix(link, "//"):
				d.t.Errorf("%s refers outside, to %s", queue[0], link)
			default:
				seen[link], queue = true, append(queue, link)
			}
		}
	}
	return reached
}

func TestEveryPageIsReachableAndShowsTextAsText(t *testing.T) {
	d := busyDesk(t, withTokens)
	d.addProposals()
	d.addDelivery()
	reached := d.crawl(as(access.Viewer)...)
	for _, rt := range routes() {
		if rt.method == http.MethodGet && rt.page != "" && !reached["GET "+pagePath(rt.path)] {
			t.Errorf("no link leads to %s", rt.path)
		}
	}
	w := d.do(http.MethodGet, "/indexes/pair/constituents", "", as(access.Viewer)...)
	d.expect(w, http.StatusOK, html.EscapeString(hostile))
	if policy := w.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") ||
		strings.Contains(policy, "unsafe") {
		t.Errorf("the content policy is %q", policy)
	}
}

func TestPagesBeforeThereIsAnything(t *testing.T) {
	d := emptyDesk(t, nil)
	d.crawl()
	d.expect(d.do(http.MethodGet, "/", ""), http.StatusOK, "There is no rulebook yet")

	must(d.sys.Services.Definitions.Apply(t.Context(), definitions.Application{
		Rulebooks: []*rulebook.Rulebook{
			must(rulebook.Parse("desk.yaml", []byte(deskRulebook))),
		},
		Pause: true,
		Actor: "dan",
	}))
	d.crawl()
	d.expect(d.do(http.MethodGet, "/", ""), http.StatusOK, "Nothing needs a person", "1 rulebook is paused")
	d.expect(d.do(http.MethodGet, "/indexes/pair", ""), http.StatusOK, "indexflow backfill desk")
}

func TestTodayPutsTheUrgentFirst(t *testing.T) {
	d := busyDesk(t, nil)
	d.expect(d.do(http.MethodGet, "/", ""), http.StatusOK, "5 things need a person",
		"Failed: 1 · Held: 1 · Awaiting approval: 2 · Not restated: 1",
		`action="/decisions/hold-`, `action="/rulebooks/desk/run"`, `href="/reviews/review-1"`,
		`href="/batches/batch-`)
}

func TestAPageSaysWhenTheDatabaseIsAway(t *testing.T) {
	d := emptyDesk(t, nil)
	d.sys.Services.Store.Close()
	d.expect(d.do(http.MethodGet, "/", ""), http.StatusServiceUnavailable, "A service is not answering")
}

func TestDownloadsAreWhatWasPublished(t *testing.T) {
	d := busyDesk(t, nil)
	// Half is in AAA, at 110 and then corrected to 120, against a base of 100.
	d.expect(d.do(http.MethodGet, "/files/desk/2024-02-02/r1/levels.csv", ""), http.StatusOK,
		"2024-02-02,pair.PR.USD,1050.00")
	d.expect(d.do(http.MethodGet, "/files/desk/2024-02-02/r2/levels.csv", ""), http.StatusOK,
		"2024-02-02,pair.PR.USD,1100.00")
	w := d.do(http.MethodGet, "/files/desk/2024-02-02/r2/notice.md", "")
	if got := w.Header().Get("Content-Disposition"); got != "attachment; filename=desk_2024-02-02_r2_notice.md" {
		t.Errorf("it is sent as %q", got)
	}
	for _, path := range []string{
		"/files/desk/2024-02-02/r3/levels.csv", "/files/desk/2024-02-02/r1/..%2Flatest.json",
	} {
		d.expect(d.do(http.MethodGet, path, ""), http.StatusNotFound)
	}

	file := filepath.FromSlash(
		strings.TrimPrefix(d.sys.Settings.PublishURL, "file://") + "/desk/2024-02-02/r1/levels.csv")
	d.check(os.Remove(file))
	d.check(os.WriteFile(file, []byte("other"), 0o600))
	d.expect(d.do(http.MethodGet, "/files/desk/2024-02-02/r1/levels.csv", ""), http.StatusConflict,
		"is not what was published")
}

func TestAFormLeavesItsOutcomeForTheNextPage(t *testing.T) {
	d := emptyDesk(t, nil)
	name := d.do(http.MethodPost, "/sign-in", "name=Zo%C3%AB+B").Header().Get("Set-Cookie")
	w := d.upload("/loads", "securities.csv", deskData["securities.csv"], "Cookie", name)
	d.expect(w, http.StatusSeeOther)
	d.expect(d.do(http.MethodGet, w.Header().Get("Location"), "", "Cookie", w.Header().Get("Set-Cookie")),
		http.StatusOK, "batch-1 is stored (securities: 3 added")
	d.expect(d.do(http.MethodGet, apiRoot+"/audit", ""), http.StatusOK, `"actor":"Zoë B"`)
}
