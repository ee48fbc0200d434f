package access

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/gorilla/securecookie"

	"example.com/indexflow/internal/webaddress"
)

const (
	envURL        = "INDEXFLOW_CONSOLE_URL"
	envTokens     = "INDEXFLOW_CONSOLE_TOKENS"
	envSessionKey = "INDEXFLOW_CONSOLE_SESSION_KEY"
)

// ActorHeader says who acts in a request to an open console.
const ActorHeader = "Indexflow-As"

// Gate guards one console. It is safe for concurrent use.
type Gate struct {
	actor    string
	public   *url.URL // nil if it is not set
	tokens   tokens
	provider *provider // nil without OIDC
	cookies  *securecookie.SecureCookie
	origins  *http.CrossOriginProtection
}

// New reads the settings of a console that will listen on address. It refuses
// one that others could reach without signing in. actor is who acts by default
// on an open console.
func New(address, actor string, getenv func(string) string) (*Gate, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("the console's address %q is not valid; write it like 127.0.0.1:8080", address)
	}
	g := &Gate{actor: cmp.Or(actor, "console"), origins: http.NewCrossOriginProtection()}
	var problems [4]error
	g.public, problems[0] = parsePublic(getenv(envURL))
	g.tokens, problems[1] = parseTokens(getenv(envTokens))
	g.provider, problems[2] = newProvider(getenv)
	g.cookies, problems[3] = newCookies(getenv(envSessionKey))
	if err := errors.Join(problems[:]...); err != nil {
		return nil, err
	}
	switch {
	case g.Open() && !webaddress.IsLoopback(host):
		return nil, fmt.Errorf("the console will not listen on %s without authentication; "+
			"use 127.0.0.1, or set %s for people or %s for scripts", address, envIssuer, envTokens)
	case g.provider != nil && g.public == nil && !webaddress.IsLoopback(host):
		return nil, fmt.Errorf("signing in through OIDC needs %s, the address that people open", envURL)
	case g.Open():
		g.public = nil
	case g.public != nil:
		err = g.origins.AddTrustedOrigin(g.PublicURL())
	}
	return g, err
}

func parsePublic(text string) (*url.URL, error) {
	if text == "" {
		return nil, nil
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.Trim(u.Path, "/") != "" {
		return nil, fmt.Errorf("%s must be like https://indexflow.example.com, with no path", envURL)
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host}, nil
}

// Open reports whether the console asks no one to sign in.
func (g *Gate) Open() bool { return len(g.tokens) == 0 && g.provider == nil }

// HasOIDC reports whether people can sign in through a provider.
func (g *Gate) HasOIDC() bool { return g.provider != nil }

// HasTokens reports whether any token is configured.
func (g *Gate) HasTokens() bool { return len(g.tokens) > 0 }

// PublicURL returns the address that people open, or "" if none applies.
func (g *Gate) PublicURL() string {
	if g.public == nil {
		return ""
	}
	return g.public.String()
}

// Admit returns a *Denial for a request that another site made a browser send:
// directly, or through a name of its own that it has pointed at this server.
func (g *Gate) Admit(r *http.Request) error {
	host := (&url.URL{Host: r.Host}).Hostname()
	_, notIP := netip.ParseAddr(host)
	switch {
	case g.Open() && !webaddress.IsLoopback(host):
		return deny(http.StatusMisdirectedRequest,
			"without authentication the console answers only as localhost or 127.0.0.1")
	case g.Open() && r.Header.Get("X-Forwarded-For")+r.Header.Get("Forwarded") != "":
		return deny(http.StatusMisdirectedRequest,
			"without authentication the console does not answer through a proxy; set %s or %s", envIssuer, envTokens)
	// A browser sends no token unasked, and an IP address cannot be rebound.
	case webaddress.IsLoopback(host), notIP == nil, bearer(r) != "",
		g.public != nil && strings.EqualFold(host, g.public.Hostname()):
	default:
		return deny(http.StatusMisdirectedRequest,
			"the console does not answer as %q; send a token, or set %s to the address that people open", host, envURL)
	}
	if g.origins.Check(r) != nil {
		return deny(http.StatusForbidden, "this request came from another site, so nothing was done")
	}
	return nil
}

// Identify returns who sent a request, or a *Denial.
func (g *Gate) Identify(r *http.Request) (Identity, error) {
	if g.Open() {
		name := strings.TrimSpace(cmp.Or(r.Header.Get(ActorHeader), typedName(r), g.actor))
		return Identity{name, Approver}, checkName(name)
	}
	if secret := bearer(r); secret != "" {
		return g.tokens.identify(digestOf(secret))
	}
	return g.resume(r)
}

func bearer(r *http.Request) string {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(secret)
}
