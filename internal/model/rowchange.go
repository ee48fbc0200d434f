package model

import (
	"cmp"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

// Field is one column of an input row. An empty value is one that the row does not give.
type Field struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Fields is some columns of an input row.
type Fields []Field

// String lists the fields that have a value, as in "close 101.5, volume 2000".
func (f Fields) String() string {
	var parts []string
	for _, field := range f {
		if field.Value != "" {
			parts = append(parts, field.Name+" "+field.Value)
		}
	}
	return strings.Join(parts, ", ")
}

// RowChangeKind says what a batch did to a row.
type RowChangeKind string

// The kinds of change.
const (
	RowAdded     RowChangeKind = "added"
	RowChanged   RowChangeKind = "changed"
	RowWithdrawn RowChangeKind = "withdrawn"
)

// RowChange is one input row before and after a batch.
type RowChange struct {
	Table tables.Name   `json:"table"`
	Kind  RowChangeKind `json:"kind"`
	// Key has the columns that identify the row, apart from its date, which is zero in a table without one.
	Key  Fields        `json:"key"`
	Date calendar.Date `json:"date"`
	// Old is nil for an added row, and New for a withdrawn one.
	Old  Fields `json:"old"`
	New  Fields `json:"new"`
	File string `json:"file"`
	Line int32  `json:"line"`
}

// Name returns the values of the row's key, as in "EUR USD spot london-4pm".
func (c RowChange) Name() string {
	var values []string
	for _, field := range c.Key {
		if field.Value != "" {
			values = append(values, field.Value)
		}
	}
	return strings.Join(values, " ")
}

// OldText describes the row before the batch. Of a changed row it gives only the columns that differ.
func (c RowChange) OldText() string { return c.describe(c.Old, c.New, c.Kind != RowAdded) }

// NewText describes the row after the batch. Of a changed row it gives only the columns that differ.
func (c RowChange) NewText() string { return c.describe(c.New, c.Old, c.Kind != RowWithdrawn) }

func (c RowChange) describe(side, other Fields, exists bool) string {
	if !exists {
		return "none"
	}
	if c.Kind != RowChanged {
		// A row of a list may be all key.
		return cmp.Or(side.String(), "listed")
	}
	var differing Fields
	for i, field := range side {
		if field != other[i] {
			differing = append(differing, Field{Name: field.Name, Value: cmp.Or(field.Value, "empty")})
		}
	}
	// A row is stored again unchanged when the batch that had it may never reach history.
	return cmp.Or(differing.String(), side.String(), "listed")
}
