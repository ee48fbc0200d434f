package access

import (
	"encoding/json"
	"slices"
	"strings"
)

// aliasClaims hold the names by which a person may be known outside the console.
var aliasClaims = []string{"email", "preferred_username", "upn"}

// claims are those of an ID token, or of an answer from the UserInfo endpoint.
type claims map[string]json.RawMessage

// texts returns a claim that is a string or a list of them, or nil. A name that is not
// there whole is taken as a path, as in realm_access.roles.
func (c claims) texts(name string) []string {
	var one string
	var many []string
	var nested claims
	outer, inner, _ := strings.Cut(name, ".")
	switch {
	case json.Unmarshal(c[name], &many) == nil:
		return many
	case json.Unmarshal(c[name], &one) == nil && one != "":
		return []string{one}
	case inner != "" && json.Unmarshal(c[outer], &nested) == nil:
		return nested.texts(inner)
	}
	return nil
}

// is reports whether a claim has a boolean value, which some providers put in quotes.
func (c claims) is(name, value string) bool { return strings.Trim(string(c[name]), `"`) == value }

// profile is all that a provider has said of a person. The ID token comes first, and wins.
type profile []claims

func (p profile) texts(name string) []string {
	for _, c := range p {
		if found := c.texts(name); found != nil {
			return found
		}
	}
	return nil
}

func (p profile) hasUnverifiedEmail() bool {
	return slices.ContainsFunc(p, func(c claims) bool { return c.is("email_verified", "false") })
}

// withholds reports whether the provider left the groups out and said so, as Entra does beyond 200 of them.
func (p profile) withholds(groupsClaim string) bool {
	return p.texts(groupsClaim) == nil && slices.ContainsFunc(p, func(c claims) bool {
		return c.texts("_claim_names."+groupsClaim) != nil || groupsClaim == "groups" && c.is("hasgroups", "true")
	})
}

// aliases includes the part of each address before the @, which is commonly a person's login on the command line.
func (p profile) aliases() []string {
	var names []string
	for _, claim := range aliasClaims {
		for _, name := range p.texts(claim) {
			login, _, _ := strings.Cut(name, "@")
			names = append(names, name, login)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return checkName(name) != nil })
}
