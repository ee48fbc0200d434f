// Package access decides who is behind a request to the console, and what they
// may do. On loopback with nothing configured anyone may do anything; otherwise
// people sign in through OIDC and scripts send a token.
package access

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/indexflow/internal/model"
)

// Role says what someone may do. Each includes those before it.
type Role string

// The roles.
const (
	Viewer   Role = "viewer"   // looks
	Operator Role = "operator" // loads data, runs, pauses and asks for restatements
	Approver Role = "approver" // approves, rejects and makes exceptions
)

var roles = []Role{Viewer, Operator, Approver}

// Identity is who acts. Its zero value is no one, and may do nothing.
type Identity struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
}

// Can reports whether the identity has a role or a higher one.
func (i Identity) Can(role Role) bool {
	needed := slices.Index(roles, role)
	return needed >= 0 && slices.Index(roles, i.Role) >= needed
}

// Require returns a *Denial unless the identity has a role or a higher one.
func (i Identity) Require(role Role) error {
	if i.Can(role) {
		return nil
	}
	return deny(http.StatusForbidden, "this needs the %s role, and %s has the %s role; ask someone who has it",
		role, i.Name, i.Role)
}

// Denial is a refused request, with the HTTP status that fits.
type Denial struct {
	Status int
	Reason string
}

func (d *Denial) Error() string { return d.Reason }

func deny(status int, format string, args ...any) error {
	return &Denial{status, fmt.Sprintf(format, args...)}
}

// checkName refuses what would mislead a reader of the audit trail.
func checkName(name string) error {
	const longest = 200
	hidden := func(r rune) bool { return !unicode.IsGraphic(r) }
	switch {
	case name == "" || len(name) > longest || !utf8.ValidString(name) || strings.ContainsFunc(name, hidden) ||
		name != strings.TrimSpace(name):
		return deny(http.StatusBadRequest, "a name must be visible text of at most %d bytes", longest)
	case strings.EqualFold(name, model.System):
		return deny(http.StatusBadRequest, "%q is the name of the system itself; use another", name)
	}
	return nil
}
