// Package ingest reads input tables from files as people and vendors save
// them. An ordinary file gives the same rows as a clean one; an ambiguous one
// gives a problem that names the setting which settles it. A read is all or
// nothing.
//
// A read has four stages, and each source file is named for its stage:
//
//   - Discover walks folders, applies settings files and unpacks archives. It
//     gives an input for each text file, Parquet file or worksheet.
//   - Detect finds an input's header, table and shape. It gives a plan, which
//     says where each column of the table comes from.
//   - Convert follows the plan, and turns the text of cells into typed rows.
//   - Validate judges each row, and then the rows of all the files together.
package ingest

import (
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// Options apply to every file of a read.
type Options struct {
	// Layout gives the settings that a file's own layout leaves open.
	Layout Layout
	Known  Known
	// AllowUnknownIDs turns an id missing from securities or funds into a warning.
	AllowUnknownIDs bool
	// ExpectUnknownIDs accepts such ids without a word, for a file that covers a whole market.
	ExpectUnknownIDs bool
	// DropBadCodes leaves out an identifier with a wrong check digit, with a warning in place of a problem.
	DropBadCodes bool
	// Hash asks for the SHA-256 of each file.
	Hash bool

	// stretching is set only by tests, which divide even the smallest files.
	stretching stretching
}

// Known is what earlier loads have stored.
type Known struct {
	Securities, Funds map[market.ID]bool
	// Currencies are those that each security has, or has had.
	Currencies map[market.ID][]market.Currency
	// Splits are needed to undo a vendor's adjustment of the closes before them.
	Splits []market.Action
}

// File is a file that was fetched or uploaded. Its name may include folders.
type File struct {
	Name   string
	Data   []byte
	Layout *Layout // It may be nil.
}

// Result is what a read found.
type Result struct {
	Set      *tables.Set
	Notes    []Note
	Warnings []Problem
}
