package access

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// errOtherSubject is the fault that OpenID Connect Core 5.3.2 has every client look for.
var errOtherSubject = errors.New("its UserInfo is about another person than its ID token")

// person is the outcome of a sign-in.
type person struct {
	Identity
	profile profile
	// doubt says why their groups are not known, and so why they may lack a role that is theirs.
	doubt string
}

// recognise asks the UserInfo endpoint for what the ID token lacks. If that fails, whoever has a role by the token
// alone still gets it.
func (g grants) recognise(
	ctx context.Context, from *oidc.Provider, token *oauth2.Token, subject string, signed claims,
) (person, error) {
	p := person{profile: profile{signed}}
	if g.needsMore(p.profile) && from.UserInfoEndpoint() != "" {
		more, err := userInfo(ctx, from, token, subject)
		switch {
		case errors.Is(err, errOtherSubject):
			return p, deny(http.StatusForbidden, "the provider's answer is not valid: %v", err)
		case err != nil:
			p.doubt = fmt.Sprintf("the ID token lacks the %q or the %q claim, and the provider's UserInfo endpoint "+
				"failed (%.300s); try again, or have the provider put both in the ID token",
				g.nameClaim, g.groupsClaim, err)
		default:
			p.profile = append(p.profile, more)
		}
	}
	if g.namesGroups() && p.profile.withholds(g.groupsClaim) {
		p.doubt = fmt.Sprintf("you are in too many groups for the provider to list them; have its administrator "+
			"send only the groups assigned to this application, or assign app roles and set %s=roles", envGroupsClaim)
	}
	var err error
	p.Identity, err = g.identify(subject, p.profile)
	if err != nil && p.doubt != "" {
		return p, deny(http.StatusForbidden, "%v. The likely cause: %s", err, p.doubt)
	}
	return p, err
}

func userInfo(ctx context.Context, from *oidc.Provider, token *oauth2.Token, subject string) (claims, error) {
	info, err := from.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil {
		return nil, err
	}
	if info.Subject != subject {
		return nil, errOtherSubject
	}
	var more claims
	err = info.Claims(&more)
	return more, err
}
