package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/webaddress"
)

const (
	envIssuer       = "INDEXFLOW_CONSOLE_OIDC_ISSUER"
	envClientID     = "INDEXFLOW_CONSOLE_OIDC_CLIENT_ID"
	envClientSecret = "INDEXFLOW_CONSOLE_OIDC_CLIENT_SECRET"
	envScopes       = "INDEXFLOW_CONSOLE_OIDC_SCOPES"

	attemptCookie = "indexflow-sign-in"
)

// CallbackPath is where the provider sends a person back to.
const CallbackPath = "/sign-in/callback"

// provider is an OIDC provider. It is first contacted when someone signs in, so
// that tokens and metrics work while it is down.
type provider struct {
	issuer string
	client oauth2.Config
	grants grants
	found  atomic.Pointer[oidc.Provider]
}

// attempt ties a provider's answer to the browser that asked.
type attempt struct{ State, Nonce, Verifier, Next string }

func newProvider(getenv func(string) string) (*provider, error) {
	p := &provider{issuer: getenv(envIssuer), grants: readGrants(getenv), client: oauth2.Config{
		ClientID: getenv(envClientID), ClientSecret: getenv(envClientSecret),
		Scopes: append([]string{oidc.ScopeOpenID}, strings.Fields(cmp.Or(getenv(envScopes), "email profile"))...),
	}}
	u, err := url.Parse(p.issuer)
	switch {
	case p.issuer+p.client.ClientID+p.client.ClientSecret == "" && len(p.grants.holders) == 0:
		return nil, nil
	case p.issuer == "" || p.client.ClientID == "":
		return nil, fmt.Errorf("signing in through OIDC needs both %s and %s", envIssuer, envClientID)
	case err != nil || u.Scheme != "https" && (u.Scheme != "http" || !webaddress.IsLoopback(u.Hostname())):
		return nil, fmt.Errorf("%s must be an https address", envIssuer)
	case len(p.grants.holders) == 0:
		return nil, fmt.Errorf("no one could sign in; name groups or people in %s, %s or %s",
			envHolders(Viewer), envHolders(Operator), envHolders(Approver))
	}
	return p, nil
}

func (g *Gate) discover(r *http.Request) (context.Context, *oidc.Provider, oauth2.Config, error) {
	ctx := oidc.ClientContext(r.Context(), &http.Client{Timeout: 10 * time.Second})
	if g.provider == nil {
		return ctx, nil, oauth2.Config{}, deny(http.StatusNotFound, "this console has no OIDC provider")
	}
	found := g.provider.found.Load()
	client := g.provider.client
	if found == nil {
		var err error
		found, err = oidc.NewProvider(ctx, g.provider.issuer)
		if err != nil {
			return ctx, nil, client, deny(http.StatusBadGateway, "cannot use the sign-in provider (%v); check %s",
				err, envIssuer)
		}
		g.provider.found.Store(found)
	}
	client.Endpoint = found.Endpoint()
	client.RedirectURL = cmp.Or(g.PublicURL(), "http://"+r.Host) + CallbackPath
	return ctx, found, client, nil
}

// BeginSignIn returns the provider's page to send a browser to. FinishSignIn
// hands next back.
func (g *Gate) BeginSignIn(w http.ResponseWriter, r *http.Request, next string) (string, error) {
	_, _, client, err := g.discover(r)
	if err != nil {
		return "", err
	}
	a := attempt{rand.Text(), rand.Text(), oauth2.GenerateVerifier(), next}
	return client.AuthCodeURL(a.State, oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)), seal(g, w,
		attemptCookie, a, 10*time.Minute)
}

// FinishSignIn checks the provider's answer and starts a session, once record has stored whose it is.
func (g *Gate) FinishSignIn(
	w http.ResponseWriter, r *http.Request, record func(context.Context, model.SignIn) error,
) (next string, err error) {
	answer := r.URL.Query()
	a, ok := unseal[attempt](g, r, attemptCookie)
	if !ok || answer.Get("state") != a.State {
		return "", deny(http.StatusBadRequest, "this sign-in has expired, or began in another browser; sign in again")
	}
	g.setCookie(w, attemptCookie, "", -time.Second)
	if code := answer.Get("error"); code != "" {
		return "", deny(http.StatusForbidden, "the provider refused the sign-in: %s %s",
			code, answer.Get("error_description"))
	}
	ctx, found, client, err := g.discover(r)
	if err != nil {
		return "", err
	}
	token, err := client.Exchange(ctx, answer.Get("code"), oauth2.VerifierOption(a.Verifier))
	if err != nil {
		return "", deny(http.StatusBadGateway, "the provider did not complete the sign-in: %v", err)
	}
	raw, _ := token.Extra("id_token").(string)
	id, err := found.Verifier(&oidc.Config{ClientID: client.ClientID}).Verify(ctx, raw)
	if err != nil {
		return "", deny(http.StatusForbidden, "the provider's answer is not valid: %v", err)
	}
	var c claims
	if id.Nonce != a.Nonce || id.Claims(&c) != nil {
		return "", deny(http.StatusForbidden, "the provider's answer is not for this sign-in; sign in again")
	}
	if id.Subject == "" {
		return "", deny(http.StatusForbidden, "the provider's answer is not valid: it names no subject")
	}
	who, err := g.provider.grants.recognise(ctx, found, token, id.Subject, c)
	if err != nil {
		return "", err
	}
	account := model.Account{Issuer: g.provider.issuer, Subject: id.Subject}
	if err := record(ctx, model.SignIn{Account: account, Name: who.Name, Aliases: who.profile.aliases()}); err != nil {
		return "", err
	}
	if who.doubt != "" && !who.Can(Approver) {
		message := fmt.Sprintf("You are signed in as %s, and may lack a higher role: %s.", who.Role, who.doubt)
		if err := g.Leave(w, Notice{Status: "warning", Message: message}); err != nil {
			return "", err
		}
	}
	return a.Next, seal(g, w, sessionCookie, session{Identity: who.Identity, Recorded: true}, sessionLength)
}
