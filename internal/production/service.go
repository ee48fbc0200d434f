// Package production joins the engine to the record: it reads inputs and state
// from the store, calculates, and stores and publishes the results. Every
// operation can be repeated, by any process, without doing anything twice.
package production

import (
	"errors"
	"fmt"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/store"
)

// Service does the work. It is safe for concurrent use.
type Service struct {
	Store   *store.Store
	Bucket  objectstore.Bucket
	Fetcher *fetch.Fetcher
	// Program is the version recorded with each result.
	Program string

	catalogs catalogs
	markets  markets
}

// Refusal is an error that trying again will not cure: the data, a rulebook or
// the request has to change.
type Refusal struct{ Err error }

func (r *Refusal) Error() string { return r.Err.Error() }
func (r *Refusal) Unwrap() error { return r.Err }

// Refuse returns a *Refusal.
func Refuse(format string, args ...any) error { return &Refusal{fmt.Errorf(format, args...)} }

// refused marks an error, if there is one, as a Refusal.
func refused(err error) error {
	if err == nil {
		return nil
	}
	return &Refusal{err}
}

// IsRefusal reports whether trying again cannot help.
func IsRefusal(err error) bool {
	var refusal *Refusal
	var failure *engine.Error
	return errors.As(err, &refusal) || errors.As(err, &failure) || errors.Is(err, store.ErrDamaged)
}

// errDiscard rolls back a transaction whose work was only a trial.
var errDiscard = errors.New("discarded")
