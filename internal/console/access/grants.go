package access

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

const (
	envNameClaim   = "INDEXFLOW_CONSOLE_OIDC_NAME_CLAIM"
	envGroupsClaim = "INDEXFLOW_CONSOLE_OIDC_GROUPS_CLAIM"
)

func envHolders(role Role) string { return "INDEXFLOW_CONSOLE_" + strings.ToUpper(string(role)) + "S" }

// grants turn what a provider says of a person into an identity.
type grants struct {
	nameClaim, groupsClaim string
	// holders are groups, user:NAME for one person, or * for anyone.
	holders map[Role][]string
}

func readGrants(getenv func(string) string) grants {
	g := grants{cmp.Or(getenv(envNameClaim), "email"), cmp.Or(getenv(envGroupsClaim), "groups"), map[Role][]string{}}
	for _, role := range roles {
		if holders := split(getenv(envHolders(role))); len(holders) > 0 {
			g.holders[role] = holders
		}
	}
	return g
}

func (g grants) identify(c claims) (Identity, error) {
	names := c.texts(g.nameClaim)
	groups := c.texts(g.groupsClaim)
	if len(names) != 1 || checkName(names[0]) != nil {
		return Identity{}, deny(http.StatusForbidden, "the provider gave no usable %q claim; check %s and %s",
			g.nameClaim, envScopes, envNameClaim)
	}
	name := names[0]
	if g.nameClaim == "email" && strings.Trim(string(c["email_verified"]), `"`) == "false" {
		return Identity{}, deny(http.StatusForbidden,
			"the provider has not verified the address %s; verify it there first", name)
	}
	holds := func(holder string) bool {
		if person, ok := strings.CutPrefix(holder, "user:"); ok {
			return strings.EqualFold(person, name)
		}
		return holder == "*" || slices.Contains(groups, holder)
	}
	for _, role := range slices.Backward(roles) {
		if slices.ContainsFunc(g.holders[role], holds) {
			return Identity{name, role}, nil
		}
	}
	return Identity{}, deny(http.StatusForbidden, "%s has no role in this console; ask its administrator for one", name)
}

type claims map[string]json.RawMessage

// texts returns a claim that is a string or a list of them. A name that is not
// there whole is taken as a path, as in realm_access.roles.
func (c claims) texts(name string) []string {
	var one string
	var many []string
	var nested claims
	outer, inner, _ := strings.Cut(name, ".")
	switch {
	case json.Unmarshal(c[name], &many) == nil:
		return many
	case json.Unmarshal(c[name], &one) == nil:
		return []string{one}
	case inner != "" && json.Unmarshal(c[outer], &nested) == nil:
		return nested.texts(inner)
	}
	return nil
}
