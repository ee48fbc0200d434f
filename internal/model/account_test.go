package model_test

import (
	"testing"

	"example.com/indexflow/internal/model"
)

func TestAccountsThatHaveSharedANameAreOnePerson(t *testing.T) {
	before := model.Account{Issuer: "https://old.example.com", Subject: "1"}
	after := model.Account{Issuer: "https://new.example.com", Subject: "1"}
	namesake := model.Account{Issuer: "https://new.example.com", Subject: "2"}
	people := model.People{
		{Account: before, Name: "ada@example.com", SignedIn: true},
		{Account: before, Name: "ada"},
		{Account: before, Name: "ada.king@example.com", SignedIn: true},
		{Account: after, Name: "Ada.King@example.com", SignedIn: true},
		{Account: after, Name: "aking@example.com", SignedIn: true},
		{Account: namesake, Name: "ada@example.org", SignedIn: true},
		{Account: namesake, Name: "ada"},
	}
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"ada@example.com", "aking@example.com", true},
		{"ada", "aking@example.com", true},
		{"ada", "ada@example.org", true},
		{"ada@example.com", "ada@example.org", false},
		{"aking@example.com", "bob", false},
	} {
		if people.Same(c.a, c.b) != c.same || people.Same(c.b, c.a) != c.same {
			t.Errorf("%s and %s count as one person: want %t", c.a, c.b, c.same)
		}
	}
}
