package model

import "slices"

// Account is a person as a sign-in provider knows them. Unlike their name, it never changes.
type Account struct{ Issuer, Subject string }

// SignIn is what a provider said of a person as they signed in.
type SignIn struct {
	Account
	// Name is what their deeds are recorded under.
	Name string
	// Aliases are other names that they may use elsewhere, as on the command line.
	Aliases []string
}

// AccountName is one name that an account has had.
type AccountName struct {
	Account
	Name string
	// SignedIn is false for a name that has only been an alias.
	SignedIn bool
}

// People joins the names that belong to one account.
type People []AccountName

// Same reports whether two names are alike, or one person has signed in under one and also had the other.
// Two aliases are never joined, so that no one can make two colleagues one person by editing only those.
func (p People) Same(a, b string) bool {
	return SamePerson(a, b) || p.alsoHad(a, b) || p.alsoHad(b, a)
}

func (p People) alsoHad(signedInAs, other string) bool {
	accounts := p.accountsOf(signedInAs)
	return slices.ContainsFunc(p, func(had AccountName) bool {
		return accounts[had.Account] && SamePerson(had.Name, other)
	})
}

// accountsOf returns those that have signed in under a name, or under one that any of them has signed in under.
func (p People) accountsOf(name string) map[Account]bool {
	accounts := map[Account]bool{}
	for names := []string{name}; len(names) > 0; names = names[1:] {
		for _, had := range p {
			if had.SignedIn && !accounts[had.Account] && SamePerson(had.Name, names[0]) {
				accounts[had.Account] = true
				names = append(names, p.signedInNames(had.Account)...)
			}
		}
	}
	return accounts
}

func (p People) signedInNames(account Account) []string {
	var names []string
	for _, had := range p {
		if had.SignedIn && had.Account == account {
			names = append(names, had.Name)
		}
	}
	return names
}
