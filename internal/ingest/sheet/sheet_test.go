package sheet

import (
	"encoding/csv"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"example.com/indexflow/internal/ingest/cell"
)

func rowsOf(t *testing.T, text string) (rows []Row) {
	t.Helper()
	for row, err := range Delimited(text, ',').Rows {
		if err != nil {
			t.Fatal(err)
		}
		row.Cells = slices.Clone(row.Cells)
		rows = append(rows, row)
	}
	return rows
}

func TestDelimited(t *testing.T) {
	got := rowsOf(t, "a, \"b,\"\"c\"\"\" ,\r\n\"d\r\ne\"\r\"Big\" Co,5\" disk\nf")
	want := []Row{
		{Line: 1, Cells: []string{"a", `b,"c"`, ""}},
		{Line: 2, Cells: []string{"d\r\ne"}},
		{Line: 4, Cells: []string{`"Big" Co`, `5" disk`}},
		{Line: 5, Cells: []string{"f"}, Unended: true},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func FuzzDelimitedReadsWhatEncodingCSVWrites(f *testing.F) {
	f.Add(`a"b`, " c,\r\nd")
	f.Fuzz(func(t *testing.T, a, b string) {
		for row, err := range Delimited(a, ';').Rows {
			if err == nil && len(row.Cells) == 0 {
				t.Fatalf("%q gives a row with no cell", a)
			}
		}
		var text strings.Builder
		if err := csv.NewWriter(&text).WriteAll([][]string{{a, b}}); err != nil {
			t.Fatal(err)
		}
		if rows := rowsOf(t, text.String()); len(rows) != 1 ||
			!slices.Equal(rows[0].Cells, []string{cell.Trim(a), cell.Trim(b)}) {
			t.Fatalf("%q gives %+v", text.String(), rows)
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"\xff\xfea\x00", "caf\xe9", "\x83\x67\x83\x88", "\xef\xbb\xbf\xff"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, stated := range []Encoding{"", ShiftJIS, UTF16BE} {
			if text, _, err := Decode(data, stated); err == nil && !utf8.ValidString(text) {
				t.Fatalf("%q as %q gives %q", data, stated, text)
			}
		}
	})
}
