package access

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

const secret = "0123456789abcdef0123456789abcdef"

type env map[string]string

func (e env) get(name string) string { return e[name] }

func TestSettings(t *testing.T) {
	oidc := env{envIssuer: "https://id.test", envClientID: "c", envHolders(Viewer): "*"}
	for _, c := range []struct {
		address string
		env     env
		problem string
	}{
		{"127.0.0.1:1", nil, ""},
		{"[::1]:1", nil, ""},
		{"localhost:1", oidc, ""},
		{":1", env{envTokens: "ci:viewer:" + secret}, ""},
		{":1", nil, "without authentication"},
		{"0.0.0.0:1", nil, "without authentication"},
		{"[::]:1", env{envTokens: " , "}, "without authentication"},
		{"localhost.other.test:1", nil, "without authentication"},
		{"8080", nil, "like 127.0.0.1:8080"},
		{":1", oidc, envURL},
		{":1", env{envTokens: secret}, "name:role:token"},
		{":1", env{envTokens: "ci:" + secret + ":viewer"}, "needs the role"},
		{":1", env{envTokens: "ci:viewer:short"}, "under 32"},
		{":1", env{envTokens: "a:viewer:" + secret + "\nb:approver:" + secret}, "entry 2"},
		{"localhost:1", env{envClientID: "c"}, "needs both"},
		{"localhost:1", env{envIssuer: "http://id.test", envClientID: "c"}, "https"},
		{"localhost:1", env{envIssuer: "https://id.test", envClientID: "c"}, "no one could sign in"},
		{"localhost:1", env{envSessionKey: "short"}, "at least 32"},
		{"localhost:1", env{envURL: "https://console.test/below"}, "no path"},
	} {
		_, err := New(c.address, "dan", c.env.get)
		if (err == nil) != (c.problem == "") ||
			err != nil && (!strings.Contains(err.Error(), c.problem) || strings.Contains(err.Error(), secret)) {
			t.Errorf("%s with %v: %v; want %q", c.address, c.env, err, c.problem)
		}
	}
}

func TestASessionPassesBetweenReplicasUntilItsTokenIsRemoved(t *testing.T) {
	replica := func(key, tokens string) *Gate {
		g, err := New(":1", "", env{envSessionKey: key, envTokens: tokens}.get)
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
	if err := replica(secret, "ada:approver:"+secret).SignInWithToken(w, secret); err != nil {
		t.Fatal(err)
	}
	r.Header.Set("Cookie", w.Header().Get("Set-Cookie"))
	for g, want := range map[*Gate]Identity{
		replica(secret, "ada:approver:"+secret):     {"ada", Approver},
		replica(secret, "ada:viewer:"+secret):       {"ada", Viewer},
		replica(secret, "ada:approver:new"+secret):  {},
		replica(secret+"2", "ada:approver:"+secret): {},
	} {
		if got, err := g.Identify(r); got != want || (err == nil) != (want != Identity{}) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestNames(t *testing.T) {
	for name, valid := range map[string]bool{
		"Zoë B":     true,
		"":          false,
		"Indexflow": false,
		"a\nb":      false,
		"ada\u200b": false,
		"\xff":      false,
	} {
		if err := checkName(name); (err == nil) != valid {
			t.Errorf("%q: %v", name, err)
		}
	}
}

func TestClaimsByPathOrByWholeName(t *testing.T) {
	var c claims
	if err := json.Unmarshal([]byte(`{"realm":{"roles":["a","b"]},"https://id.test/roles":"c"}`), &c); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"realm.roles":           "a b",
		"https://id.test/roles": "c",
		"realm":                 "",
		"other.roles":           "",
	} {
		if got := strings.Join(c.texts(name), " "); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestTheLongestNoticeFitsInACookie(t *testing.T) {
	g, err := New("localhost:1", "", env{}.get)
	if err != nil {
		t.Fatal(err)
	}
	w := httptest.NewRecorder()
	if err := g.Leave(w, Notice{"awaiting-approval", strings.Repeat("é", 5000)}); err != nil ||
		len(w.Header().Get("Set-Cookie")) > 4096 {
		t.Errorf("%d bytes, %v", len(w.Header().Get("Set-Cookie")), err)
	}
}
