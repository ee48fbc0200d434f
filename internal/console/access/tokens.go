package access

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

const shortestSecret = 32

// digest is a token's SHA-256. Looking one up takes no time that tells of the token.
type digest string

func digestOf(secret string) digest {
	sum := sha256.Sum256([]byte(secret))
	return digest(hex.EncodeToString(sum[:]))
}

type tokens map[digest]Identity

// parseTokens reads a list of name:role:token. Its errors quote nothing, since
// any part of a mistyped entry may be the secret.
func parseTokens(text string) (tokens, error) {
	all := tokens{}
	for i, entry := range split(text) {
		name, rest, _ := strings.Cut(entry, ":")
		role, secret, _ := strings.Cut(rest, ":")
		problem := ""
		switch _, twice := all[digestOf(secret)]; {
		case secret == "" || checkName(name) != nil:
			problem = "is not like name:role:token"
		case !slices.Contains(roles, Role(role)):
			problem = "needs the role viewer, operator or approver"
		case len(secret) < shortestSecret:
			problem = fmt.Sprintf("has a token of under %d characters; make one with `openssl rand -hex 24`",
				shortestSecret)
		case twice:
			problem = "repeats an earlier token; give each its own"
		}
		if problem != "" {
			return nil, fmt.Errorf("entry %d of %s %s", i+1, envTokens, problem)
		}
		all[digestOf(secret)] = Identity{name, Role(role)}
	}
	return all, nil
}

func (t tokens) identify(d digest) (Identity, error) {
	who, ok := t[d]
	if !ok {
		return who, deny(http.StatusUnauthorized, "that token is not known; check it against %s", envTokens)
	}
	return who, nil
}

// split reads a list whose entries are parted by commas or lines.
func split(text string) []string {
	var entries []string
	for entry := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == '\n' }) {
		entry = strings.TrimSpace(entry)
		if entry != "" {
			entries = append(entries, entry)
		}
	}
	return entries
}
