package model

import (
	"errors"
	"fmt"

	"example.com/indexflow/engine"
)

// ErrNotFound means that no row has the id asked for.
var ErrNotFound = errors.New("not found")

// ErrDamaged means that a stored body cannot be read.
var ErrDamaged = errors.New("a stored record is damaged")

// PermanentError is an error that trying again will not cure: the data, a
// rulebook or the request has to change.
type PermanentError struct{ Err error }

func (e *PermanentError) Error() string { return e.Err.Error() }
func (e *PermanentError) Unwrap() error { return e.Err }

// Permanentf formats a *PermanentError.
func Permanentf(format string, args ...any) error {
	return &PermanentError{fmt.Errorf(format, args...)}
}

// Permanent marks an error as permanent. It returns nil for nil.
func Permanent(err error) error {
	if err == nil {
		return nil
	}
	return &PermanentError{err}
}

// IsPermanent reports whether trying again cannot help.
func IsPermanent(err error) bool {
	var permanent *PermanentError
	var calculation *engine.Error
	return errors.As(err, &permanent) || errors.As(err, &calculation) || errors.Is(err, ErrDamaged)
}

// Cause returns an error's message without the index and the date, for places
// that show those anyway.
func Cause(err error) string {
	if calculation, ok := errors.AsType[*engine.Error](err); ok {
		return calculation.Err.Error()
	}
	return err.Error()
}
