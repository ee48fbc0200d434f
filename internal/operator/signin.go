package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// RecordSignIn ties a person's names to their account, so that a new name does not make them a second person.
// The audit trail gets an entry when an account first signs in under a name.
func (o *Operator) RecordSignIn(ctx context.Context, in model.SignIn) error {
	err := o.db.Tx(ctx, func(tx *store.Store) error {
		isNew, err := tx.AddAccountName(ctx, model.AccountName{Account: in.Account, Name: in.Name, SignedIn: true})
		if err != nil {
			return err
		}
		for _, alias := range in.Aliases {
			if _, err := tx.AddAccountName(ctx, model.AccountName{Account: in.Account, Name: alias}); err != nil {
				return err
			}
		}
		if !isNew {
			return nil
		}
		return tx.Audit(ctx, model.AuditEntry{
			Actor: in.Name, Action: "identify", Subject: in.Subject,
			Detail: "first signed in under this name, through " + in.Issuer,
		})
	})
	if err != nil {
		return fmt.Errorf("recording the sign-in of %s: %w", in.Name, err)
	}
	return nil
}
