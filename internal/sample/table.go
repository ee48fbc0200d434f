package sample

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
)

// table is an input table being written as CSV, in memory, where no write fails.
type table struct {
	name    string
	content bytes.Buffer
	writer  *csv.Writer
}

func newTable(name, columns string) *table {
	t := &table{name: name}
	t.writer = csv.NewWriter(&t.content)
	t.add(strings.Split(columns, ",")...)
	return t
}

func (t *table) add(cells ...string) { _ = t.writer.Write(cells) }

func (t *table) bytes() []byte {
	t.writer.Flush()
	return t.content.Bytes()
}

func decimal(x float64, places int) string { return strconv.FormatFloat(x, 'f', places, 64) }
