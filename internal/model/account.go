package model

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

// Same reports whether two names are alike, or one account has signed in under one and also had the other.
// Two aliases are never joined, so that no one can make two colleagues one person by editing their own profile.
func (p People) Same(a, b string) bool {
	return SamePerson(a, b) || p.alsoHad(a, b) || p.alsoHad(b, a)
}

func (p People) alsoHad(signedInAs, other string) bool {
	for _, first := range p {
		if !first.SignedIn || !SamePerson(first.Name, signedInAs) {
			continue
		}
		for _, second := range p {
			if second.Account == first.Account && SamePerson(second.Name, other) {
				return true
			}
		}
	}
	return false
}
