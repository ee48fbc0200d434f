package console

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"golang.org/x/oauth2"
)

// provider is an OIDC provider that vouches for whoever the test says.
type provider struct {
	url    string
	key    *rsa.PrivateKey
	asked  url.Values // the query that the browser was sent with
	claims map[string]any
	// userInfo is the UserInfo endpoint's answer. Nil makes it fail.
	userInfo map[string]any
}

func newProvider(t *testing.T) *provider {
	p := &provider{key: must(rsa.GenerateKey(rand.Reader, 2048))}
	keys := &oidctest.Server{
		PublicKeys: []oidctest.PublicKey{{PublicKey: p.key.Public(), KeyID: "k", Algorithm: oidc.RS256}},
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/.well-known/openid-configuration":
			_ = writeJSON(w, http.StatusOK, map[string]string{
				"issuer": p.url, "authorization_endpoint": p.url + "/auth", "token_endpoint": p.url + "/token",
				"jwks_uri": p.url + "/keys", "userinfo_endpoint": p.url + "/userinfo",
			})
			return
		case r.URL.Path == "/userinfo" && p.userInfo != nil && r.Header.Get("Authorization") == "Bearer access":
			_ = writeJSON(w, http.StatusOK, p.userInfo)
			return
		case r.Method != http.MethodPost:
			keys.ServeHTTP(w, r)
			return
		}
		if _, secret, _ := r.BasicAuth(); secret != "secret" || r.FormValue("code") != "code" ||
			oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) != p.asked.Get("code_challenge") {
			http.Error(w, "invalid_grant", http.StatusBadRequest)
			return
		}
		claims := map[string]any{"iss": p.url, "aud": "console", "sub": "1", "exp": time.Now().Add(time.Hour).Unix(),
			"nonce": p.asked.Get("nonce"), "email": "pat@example.com", "groups": []string{"staff", "desk"}}
		maps.Copy(claims, p.claims)
		_ = writeJSON(w, http.StatusOK, map[string]string{"access_token": "access", "token_type": "Bearer",
			"id_token": oidctest.SignIDToken(p.key, "k", oidc.RS256, string(must(json.Marshal(claims))))})
	}))
	t.Cleanup(server.Close)
	p.url = server.URL
	keys.SetIssuer(p.url)
	return p
}

// signIn goes to the provider and back; alter may change the address that it comes back to.
func (p *provider) signIn(d desk, alter *strings.Replacer) (callback *httptest.ResponseRecorder, session string) {
	w := d.do(http.MethodGet, "/sign-in/oidc?next=/runs", "", "Host", "console.test")
	d.expect(w, http.StatusSeeOther)
	p.asked = must(url.Parse(w.Header().Get("Location"))).Query()
	back := strings.TrimPrefix(p.asked.Get("redirect_uri"),
		"https://console.test") + "?code=code&state=" + p.asked.Get("state")
	w = d.do(http.MethodGet, alter.Replace(back), "", "Host", "console.test", "Cookie", w.Header().Get("Set-Cookie"))
	for _, cookie := range w.Header().Values("Set-Cookie") {
		if strings.HasPrefix(cookie, "indexflow-session=") {
			session = cookie
		}
	}
	return w, session
}

func TestSigningInThroughOIDC(t *testing.T) {
	p, unaltered := newProvider(t), strings.NewReplacer()
	d := emptyDesk(t, map[string]string{
		"INDEXFLOW_CONSOLE_URL":                "https://console.test",
		"INDEXFLOW_CONSOLE_OIDC_ISSUER":        p.url,
		"INDEXFLOW_CONSOLE_OIDC_CLIENT_ID":     "console",
		"INDEXFLOW_CONSOLE_OIDC_CLIENT_SECRET": "secret",
		"INDEXFLOW_CONSOLE_VIEWERS":            "staff",
		"INDEXFLOW_CONSOLE_OPERATORS":          "night desk, desk",
		"INDEXFLOW_CONSOLE_APPROVERS":          "user:Lee@example.com",
	})
	d.expect(d.do(http.MethodGet, "/sign-in", ""), http.StatusOK, "/sign-in/oidc")

	for want, claims := range map[string]map[string]any{
		`{"name":"pat@example.com","role":"operator"}`: nil,
		`{"name":"pat@example.com","role":"viewer"}`:   {"groups": []string{"staff", "user:Lee@example.com"}},
		`{"name":"lee@example.com","role":"approver"}`: {"email": "lee@example.com", "email_verified": true},
	} {
		p.claims = claims
		w, session := p.signIn(d, unaltered)
		if w.Header().Get("Location") != "/runs" || !strings.Contains(session, "HttpOnly; Secure; SameSite=Lax") {
			t.Errorf("signing in gives %v: %s", w.Header(), w.Body)
		}
		d.expect(d.do(http.MethodGet, apiRoot+"/me", "", "Cookie", session), http.StatusOK, want)
		d.expect(d.do(http.MethodGet, apiRoot+"/me", "", "Cookie", strings.Replace(session, "=", "=AAAA", 1)),
			http.StatusUnauthorized)
	}

	refused := func(alter *strings.Replacer, why string) {
		t.Helper()
		if w, session := p.signIn(d, alter); session != "" || !strings.Contains(w.Body.String(), why) {
			t.Errorf("want no session, and %q; got status %d: %s", why, w.Code, w.Body)
		}
	}
	for why, claims := range map[string]map[string]any{
		"has no role":          {"groups": "visitors"},
		"not verified":         {"email_verified": false},
		"no usable":            {"email": ""},
		"not for this sign-in": {"nonce": "old"},
		"audience":             {"aud": "another"},
		"expired":              {"exp": 1},
		"different provider":   {"iss": "https://other.test"},
	} {
		p.claims = claims
		refused(unaltered, why)
	}
	p.claims = nil
	refused(strings.NewReplacer("state=", "state=x"), "another browser")
	refused(strings.NewReplacer("code=code", "code=guess"), "did not complete")
	refused(strings.NewReplacer("code=code", "error=access_denied"), "access_denied")
	p.key = must(rsa.GenerateKey(rand.Reader, 2048))
	refused(unaltered, "signature")
}
