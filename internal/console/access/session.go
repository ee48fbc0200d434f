package access

import (
	"cmp"
	"crypto/rand"
	"crypto/sha512"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gorilla/securecookie"
)

const (
	sessionCookie = "indexflow-session"
	nameCookie    = "indexflow-name"
	noticeCookie  = "indexflow-notice"
	sessionLength = 12 * time.Hour
)

// session lives in a sealed cookie, so that any replica can read it.
type session struct {
	Identity Identity
	// Token is set in place of Identity, so that removing a token ends its sessions.
	Token digest
	// Recorded says that the name has been tied to its account. Sessions of release 1 lack it, and end.
	Recorded bool
}

func newCookies(key string) (*securecookie.SecureCookie, error) {
	if key != "" && len(key) < shortestSecret {
		return nil, fmt.Errorf("%s needs at least %d characters; make it with `openssl rand -hex 24`",
			envSessionKey, shortestSecret)
	}
	keys := sha512.Sum512([]byte(cmp.Or(key, rand.Text())))
	return securecookie.New(keys[:32], keys[32:]).MaxAge(int(sessionLength.Seconds())), nil
}

// setCookie stores a cookie; a negative life removes it.
func (g *Gate) setCookie(w http.ResponseWriter, name, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(life.Seconds()), HttpOnly: true,
		SameSite: http.SameSiteLaxMode, Secure: g.public != nil && g.public.Scheme == "https",
	})
}

func seal[T any](g *Gate, w http.ResponseWriter, name string, value T, life time.Duration) error {
	sealed, err := g.cookies.Encode(name, value)
	if err == nil {
		g.setCookie(w, name, sealed, life)
	}
	return err
}

func unseal[T any](g *Gate, r *http.Request, name string) (value T, ok bool) {
	cookie, err := r.Cookie(name)
	ok = err == nil && g.cookies.Decode(name, cookie.Value, &value) == nil
	return value, ok
}

func (g *Gate) resume(r *http.Request) (Identity, error) {
	s, ok := unseal[session](g, r, sessionCookie)
	switch {
	case ok && s.Token != "":
		return g.tokens.identify(s.Token)
	case ok && g.provider != nil && s.Recorded:
		return s.Identity, nil
	}
	return Identity{}, deny(http.StatusUnauthorized, "sign in, or send a token as Authorization: Bearer TOKEN")
}

// SignInWithToken starts a browser's session as a token's owner.
func (g *Gate) SignInWithToken(w http.ResponseWriter, secret string) error {
	d := digestOf(strings.TrimSpace(secret))
	if _, err := g.tokens.identify(d); err != nil {
		return err
	}
	return seal(g, w, sessionCookie, session{Token: d}, sessionLength)
}

// SignOut ends a browser's session.
func (g *Gate) SignOut(w http.ResponseWriter) { g.setCookie(w, sessionCookie, "", -time.Second) }

// Rename has a browser act under another name on an open console.
func (g *Gate) Rename(w http.ResponseWriter, name string) error {
	if !g.Open() {
		return deny(http.StatusForbidden, "you act as who you signed in as")
	}
	name = strings.TrimSpace(name)
	if err := checkName(name); err != nil {
		return err
	}
	g.setCookie(w, nameCookie, url.QueryEscape(name), sessionLength)
	return nil
}

func typedName(r *http.Request) string {
	if cookie, err := r.Cookie(nameCookie); err == nil {
		if name, err := url.QueryUnescape(cookie.Value); err == nil && checkName(name) == nil {
			return name
		}
	}
	return ""
}

// Notice is the outcome of an action, for the page that follows it.
type Notice struct{ Status, Message string }

// Leave keeps a notice for the browser's next page. It is sealed, so that no
// one else can put words in the console's mouth.
func (g *Gate) Leave(w http.ResponseWriter, n Notice) error {
	const longest = 1500 // what a cookie holds once it is sealed
	if len(n.Message) > longest {
		n.Message = strings.ToValidUTF8(n.Message[:longest], "") + "…"
	}
	return seal(g, w, noticeCookie, n, time.Minute)
}

// Collect returns the notice that was left, once, or else a zero one.
func (g *Gate) Collect(w http.ResponseWriter, r *http.Request) Notice {
	n, ok := unseal[Notice](g, r, noticeCookie)
	if ok {
		g.setCookie(w, noticeCookie, "", -time.Second)
	}
	return n
}
