package model

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

// Source says where a stored input row came from.
type Source struct {
	Table tables.Name `json:"table"`
	Item  string      `json:"item"`
	// Key has all the row's key columns but the date, for people to read.
	Key   string        `json:"key"`
	Date  calendar.Date `json:"date"`
	Batch BatchID       `json:"batch"`
	File  string        `json:"file"`
	Line  int32         `json:"line"`
}

// Place words the file, the line and the batch. It is empty for no source.
func (s *Source) Place() string {
	if s == nil {
		return ""
	}
	if s.Line == 0 {
		return fmt.Sprintf("%s in %s", s.File, s.Batch.Label())
	}
	return fmt.Sprintf("%s:%d in %s", s.File, s.Line, s.Batch.Label())
}
