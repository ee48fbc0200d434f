package access

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
)

const (
	envNameClaim   = "INDEXFLOW_CONSOLE_OIDC_NAME_CLAIM"
	envGroupsClaim = "INDEXFLOW_CONSOLE_OIDC_GROUPS_CLAIM"

	byName    = "user:"
	bySubject = "subject:"
)

func envHolders(role Role) string { return "INDEXFLOW_CONSOLE_" + strings.ToUpper(string(role)) + "S" }

// grants turn what a provider says of a person into an identity.
type grants struct {
	nameClaim, groupsClaim string
	// holders are groups, user:NAME or subject:ID for one person, or * for anyone.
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

// namesGroups reports whether any role is given to a group.
func (g grants) namesGroups() bool {
	for _, role := range roles {
		for _, holder := range g.holders[role] {
			if holder != "*" && !strings.HasPrefix(holder, byName) && !strings.HasPrefix(holder, bySubject) {
				return true
			}
		}
	}
	return false
}

// needsMore reports whether a profile lacks the name, or groups that could matter.
func (g grants) needsMore(p profile) bool {
	return p.texts(g.nameClaim) == nil || g.namesGroups() && p.texts(g.groupsClaim) == nil
}

func (g grants) identify(subject string, p profile) (Identity, error) {
	names := p.texts(g.nameClaim)
	groups := p.texts(g.groupsClaim)
	if len(names) != 1 || checkName(names[0]) != nil {
		return Identity{}, deny(http.StatusForbidden, "the provider gave no usable %q claim; check %s and %s",
			g.nameClaim, envScopes, envNameClaim)
	}
	name := names[0]
	if g.nameClaim == "email" && p.hasUnverifiedEmail() {
		return Identity{}, deny(http.StatusForbidden,
			"the provider has not verified the address %s; verify it there first", name)
	}
	holds := func(holder string) bool {
		if person, ok := strings.CutPrefix(holder, byName); ok {
			return strings.EqualFold(person, name)
		}
		if id, ok := strings.CutPrefix(holder, bySubject); ok {
			return id == subject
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
