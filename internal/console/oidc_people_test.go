package console

import (
	"net/http"
	"strings"
	"testing"

	"example.com/indexflow/internal/model"
)

func (p *provider) settings() map[string]string {
	return map[string]string{
		"INDEXFLOW_CONSOLE_URL":                "https://console.test",
		"INDEXFLOW_CONSOLE_OIDC_ISSUER":        p.url,
		"INDEXFLOW_CONSOLE_OIDC_CLIENT_ID":     "console",
		"INDEXFLOW_CONSOLE_OIDC_CLIENT_SECRET": "secret",
		"INDEXFLOW_CONSOLE_VIEWERS":            "subject:7",
		"INDEXFLOW_CONSOLE_APPROVERS":          "desk",
	}
}

func TestThinTokensAndTooManyGroups(t *testing.T) {
	type said = map[string]any
	p := newProvider(t)
	d := emptyDesk(t, p.settings())
	thin := said{"email": nil, "groups": nil}
	overage := func(subject string) said {
		return said{
			"sub": subject, "groups": nil, "_claim_names": said{"groups": "src1"},
			"_claim_sources": said{"src1": said{"endpoint": p.url + "/groups"}},
		}
	}
	for name, c := range map[string]struct {
		token, userInfo      said
		who, refusal, notice string
	}{
		"all from UserInfo": {
			token: thin, userInfo: said{"sub": "1", "email": "kim@example.com", "groups": []string{"desk"}},
			who: `{"name":"kim@example.com","role":"approver"}`,
		},
		"the token wins": {
			token: said{"groups": nil}, userInfo: said{"sub": "1", "email": "kim@example.com", "groups": "desk"},
			who: `{"name":"pat@example.com","role":"approver"}`,
		},
		"another subject": {
			token: thin, userInfo: said{"sub": "2", "email": "kim@example.com", "groups": "desk"},
			refusal: "about another person",
		},
		"unverified": {
			token: thin, refusal: "not verified",
			userInfo: said{"sub": "1", "email": "kim@example.com", "email_verified": false, "groups": "desk"},
		},
		"UserInfo is down": {token: thin, refusal: "UserInfo endpoint failed"},
		"UserInfo is down, but the token gives a role": {
			token: said{"sub": "7", "groups": nil}, who: `"role":"viewer"`, notice: "UserInfo endpoint failed",
		},
		"overage": {
			token: overage("1"), userInfo: said{"sub": "1"}, refusal: "too many groups",
		},
		"hasgroups": {token: said{"groups": nil, "hasgroups": true}, refusal: "GROUPS_CLAIM=roles"},
		"overage, with a role by subject": {
			token: overage("7"), userInfo: said{"sub": "7"},
			who: `"role":"viewer"`, notice: "too many groups",
		},
		"no subject": {token: said{"sub": ""}, refusal: "names no subject"},
	} {
		p.claims = c.token
		p.userInfo = c.userInfo
		w, session := p.signIn(d, strings.NewReplacer())
		if (session == "") != (c.refusal != "") || !strings.Contains(w.Body.String(), c.refusal) {
			t.Errorf("%s: status %d: %s", name, w.Code, w.Body)
			continue
		}
		if session == "" {
			continue
		}
		d.expect(d.do(http.MethodGet, apiRoot+"/me", "", "Cookie", session), http.StatusOK, c.who)
		var cookies []string
		for _, cookie := range w.Result().Cookies() {
			cookies = append(cookies, cookie.Name+"="+cookie.Value)
		}
		d.expect(d.do(http.MethodGet, "/runs", "", "Host", "console.test", "Cookie", strings.Join(cookies, "; ")),
			http.StatusOK, c.notice)
	}
}

func TestANewEmailMakesNoSecondPerson(t *testing.T) {
	p := newProvider(t)
	d := busyDesk(t, p.settings())
	// The request was stored under a name alone, before anyone had signed in.
	requester := must(d.sys.Services.Store.Restatement(t.Context(), 2)).RequestedBy
	approveAs := func(claims map[string]any) {
		t.Helper()
		p.claims = claims
		_, session := p.signIn(d, strings.NewReplacer())
		name := claims["email"].(string)
		d.expect(d.do(http.MethodGet, apiRoot+"/me", "", "Cookie", session), http.StatusOK, name)
		verdict := model.Verdict{Approve: true, Actor: name, Reason: "checked"}
		_, err := d.sys.Services.Restatements.Decide(t.Context(), 2, verdict)
		if err == nil || !strings.Contains(err.Error(), "someone else has to approve") {
			t.Fatalf("approving as %s: %v", name, err)
		}
	}
	approveAs(map[string]any{"sub": "1", "email": requester})
	approveAs(map[string]any{"sub": "1", "email": "new@example.com"})
	approveAs(map[string]any{"sub": "2", "email": requester + "@example.com"})
	approveAs(map[string]any{"sub": "3", "email": "other@example.com", "upn": requester})

	people := must(d.sys.Services.Store.People(t.Context()))
	if people.Same("new@example.com", "other@example.com") || people.Same("other", requester) {
		t.Errorf("two accounts, or two aliases, count as one person: %+v", people)
	}
	entries := must(d.sys.Services.Store.AuditTrail(t.Context(), model.AuditQuery{Action: "identify", Subject: "1"}))
	if len(entries) != 2 {
		t.Errorf("the audit trail has %+v for an account with two names", entries)
	}
}
