package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

// People returns every name that an account has had.
func (s *Store) People(ctx context.Context) (model.People, error) {
	return list[model.AccountName](ctx, s, "SELECT issuer, subject, name, signed_in FROM account_names")
}

// AddAccountName records a name, and reports whether that was news.
func (s *Store) AddAccountName(ctx context.Context, name model.AccountName) (bool, error) {
	added, err := column[bool](ctx, s, `INSERT INTO account_names AS n (issuer, subject, name, signed_in)
		VALUES ($1, $2, $3, $4) ON CONFLICT (issuer, subject, name)
		DO UPDATE SET signed_in = true WHERE excluded.signed_in AND NOT n.signed_in RETURNING true`,
		name.Issuer, name.Subject, name.Name, name.SignedIn)
	return len(added) > 0, err
}
