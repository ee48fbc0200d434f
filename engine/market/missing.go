package market

import "fmt"

// MissingError says that a calculation needs a row that the data lacks.
type MissingError struct {
	Table   string
	Message string
}

func (e *MissingError) Error() string { return e.Message }

// Missing returns a *MissingError about an input table.
//
// It is plumbing for methods.
func Missing(table, format string, args ...any) error {
	return &MissingError{Table: table, Message: fmt.Sprintf(format, args...)}
}
