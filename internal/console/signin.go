package console

import (
	"context"
	"net/http"
	"strings"
	"unicode"

	"example.com/indexflow/internal/console/access"
)

func (c *console) mountSignIn() {
	for pattern, handler := range map[string]handlerFunc{
		"GET /sign-in":               c.signInPage,
		"POST /sign-in":              c.signIn,
		"GET /sign-in/oidc":          c.beginOIDC,
		"GET " + access.CallbackPath: c.finishOIDC,
		"POST /sign-out":             c.signOut,
	} {
		c.mux.Handle(pattern, c.anyone(handler))
	}
}

// localPath returns a path of this console to go on to, never another site.
func localPath(next string) string {
	const longest = 1000
	odd := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	if !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.ContainsFunc(next, odd) ||
		len(next) > longest {
		return "/"
	}
	return next
}

func (c *console) signInPage(w http.ResponseWriter, r *http.Request) error {
	next := localPath(r.URL.Query().Get("next"))
	if c.gate.Open() {
		redirect(w, r, next)
		return nil
	}
	return c.render(w, r, http.StatusOK, "sign-in", nil, next)
}

// signIn takes a token, or on an open console a name.
func (c *console) signIn(w http.ResponseWriter, r *http.Request) (err error) {
	r.Body = http.MaxBytesReader(w, r.Body, 16<<10)
	if c.gate.Open() {
		err = c.gate.Rename(w, r.PostFormValue("name"))
	} else {
		err = c.gate.SignInWithToken(w, r.PostFormValue("token"))
	}
	if err != nil {
		return err
	}
	redirect(w, r, localPath(r.PostFormValue("next")))
	return nil
}

func (c *console) beginOIDC(w http.ResponseWriter, r *http.Request) error {
	to, err := c.gate.BeginSignIn(w, r, localPath(r.URL.Query().Get("next")))
	if err != nil {
		return err
	}
	redirect(w, r, to)
	return nil
}

func (c *console) finishOIDC(w http.ResponseWriter, r *http.Request) error {
	next, err := c.gate.FinishSignIn(w, r, c.op.RecordSignIn)
	if err != nil {
		return err
	}
	redirect(w, r, next)
	return nil
}

func (c *console) signOut(w http.ResponseWriter, r *http.Request) error {
	c.gate.SignOut(w)
	redirect(w, r, "/sign-in")
	return nil
}

func (c *console) me(ctx context.Context, _ struct{}) (access.Identity, error) {
	return identity(ctx), nil
}
