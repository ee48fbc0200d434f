package console

import (
	"context"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/internal/console/access"
)

func TestEachRouteNeedsItsRole(t *testing.T) {
	d := emptyDesk(t, withTokens)
	operating := []string{
		"load", "revert", "run", "pause", "resume", "previewRestatement", "restate", "reopen", "previewRulebook",
		"correctHold", "resendDelivery", "cancelDelivery",
	}
	approving := []string{
		"decide", "addException", "applyRulebook", "acceptHold", "carryHold", "removeEverywhere", "retire",
	}
	mayPost := map[access.Role][]string{
		access.Viewer:   nil,
		access.Operator: operating,
		access.Approver: append(approving, operating...),
	}
	for _, rt := range routes() {
		path := regexp.MustCompile(`\{\w+\}`).ReplaceAllString(rt.path, "x")
		d.expect(d.do(rt.method, apiRoot+path, ""), http.StatusUnauthorized)
		d.expect(d.do(rt.method, apiRoot+path, "", "Authorization", "Bearer wrong"), http.StatusUnauthorized)
		for role, allowed := range mayPost {
			if rt.method != http.MethodPost {
				continue
			}
			// A malformed body is looked at only once the role has passed.
			want := http.StatusForbidden
			if slices.Contains(allowed, rt.id) {
				want = http.StatusBadRequest
			}
			d.expect(d.do(rt.method, apiRoot+path, "{", as(role)...), want)
			d.expect(d.do(rt.method, path, "{", as(role)...), want)
		}
	}
	for _, path := range []string{"/", "/load", "/files/a/b/c/d", "/nothing"} {
		if w := d.do(http.MethodGet, path, ""); !strings.HasPrefix(w.Header().Get("Location"), "/sign-in?next=") {
			t.Errorf("%s answers a stranger with status %d", path, w.Code)
		}
	}
}

func TestOnlyHealthNeedsNoSignIn(t *testing.T) {
	d := emptyDesk(t, withTokens)
	d.expect(d.do(http.MethodGet, "/healthz", "", "Host", "console.internal"), http.StatusOK, "monitor")
	d.expect(d.do(http.MethodGet, "/readyz", ""), http.StatusOK, "monitor")
	d.expect(d.do(http.MethodGet, "/metrics", ""), http.StatusUnauthorized)
	d.expect(d.do(http.MethodGet, "/metrics", "", append(as(access.Viewer), "Host", "console.internal")...),
		http.StatusOK, "monitor")
}

func TestTheSignedInNameIsTheOneOnRecord(t *testing.T) {
	d := emptyDesk(t, withTokens)
	claims := append(as(access.Operator), access.ActorHeader, "ada", "Cookie", "indexflow-name=ada")
	d.expect(d.upload(apiRoot+"/loads", "securities.csv", deskData["securities.csv"], claims...), http.StatusOK)
	d.expect(d.do(http.MethodGet, apiRoot+"/audit", "", as(access.Viewer)...), http.StatusOK, `"actor":"oli"`)
}

func TestSigningInWithAToken(t *testing.T) {
	d := emptyDesk(t, withTokens)
	d.expect(d.do(http.MethodPost, "/sign-in", "name=ada"), http.StatusUnauthorized)
	for next, want := range map[string]string{
		"/runs?page=2":       "/runs?page=2",
		"//other.test":       "/",
		`/\other.test`:       "/",
		"/%09/other.test":    "/",
		"https://other.test": "/",
	} {
		w := d.do(http.MethodPost, "/sign-in", "token="+token(access.Viewer)+"&next="+next)
		if got := w.Header().Get("Location"); got != want {
			t.Errorf("next %q leads to %q, want %q", next, got, want)
		}
		d.expect(d.do(http.MethodGet, "/load", "", "Cookie", w.Header().Get("Set-Cookie")), http.StatusOK, "vic",
			"This needs the operator role")
	}
}

func TestOtherSitesAreRefused(t *testing.T) {
	for _, env := range []map[string]string{nil, withTokens} {
		d := emptyDesk(t, env)
		session := d.do(http.MethodPost, "/sign-in", "name=ada&token="+token(access.Approver)).Header().Get(
			"Set-Cookie")
		load := func(status int, headers ...string) {
			t.Helper()
			for _, path := range []string{"/loads", apiRoot + "/loads"} {
				d.expect(d.upload(path, "securities.csv", deskData["securities.csv"],
					append(headers, "Cookie", session)...), status)
			}
		}
		load(http.StatusForbidden, "Sec-Fetch-Site", "cross-site")
		load(http.StatusForbidden, "Sec-Fetch-Site", "same-site") // another port of this machine
		load(http.StatusForbidden, "Origin", "http://other.test")
		load(http.StatusMisdirectedRequest, "Host", "other.test:8080", "Sec-Fetch-Site", "same-origin")
		d.expect(d.do(http.MethodGet, apiRoot+"/audit", "", "Cookie", session, "Host", "localhost.other.test"),
			http.StatusMisdirectedRequest)
		d.expect(d.do(http.MethodGet, apiRoot+"/audit", "", "Cookie", session, "Host", "localhost:9999"),
			http.StatusOK, `"items":[]`)
		d.expect(d.upload(apiRoot+"/loads", "securities.csv", deskData["securities.csv"], "Cookie", session,
			"Sec-Fetch-Site", "same-origin"), http.StatusOK, "batch-1")
	}
}

func TestAnOpenConsoleIsNotForProxies(t *testing.T) {
	d := emptyDesk(t, map[string]string{"INDEXFLOW_CONSOLE_URL": "https://console.test"})
	d.expect(d.do(http.MethodGet, "/", "", "Host", "console.test"), http.StatusMisdirectedRequest)
	d.expect(d.do(http.MethodGet, "/", "", "X-Forwarded-For", "192.0.2.1"), http.StatusMisdirectedRequest, "proxy")
}

func TestListenAndServe(t *testing.T) {
	d := emptyDesk(t, nil)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	first := must(Listen(ctx, d.op, Options{Address: "127.0.0.1:0", Actor: "dan"}))
	taken := strings.TrimPrefix(first.URL(), "http://")
	if _, err := Listen(ctx, d.op, Options{Address: taken}); err == nil {
		t.Error("it listens on a port that is taken")
	}
	second := must(Listen(ctx, d.op, Options{Address: taken, AnyPort: true}))
	ended := make(chan error)
	for _, s := range []*Server{first, second} {
		go func() { ended <- s.Serve(ctx) }()
		response, err := http.Get(s.URL())
		d.check(err)
		if d.check(response.Body.Close()); response.StatusCode != http.StatusOK {
			t.Errorf("%s answers %s", s.URL(), response.Status)
		}
	}
	stop()
	d.check(<-ended)
	d.check(<-ended)
}
