package starter

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/text/width"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/publish"
)

// format is the flag --format.
type format string

const (
	asTable format = "table"
	asCSV   format = "csv"
	asJSON  format = "json"
)

func (f *format) Type() string   { return "format" }
func (f *format) String() string { return string(*f) }

func (f *format) Set(text string) error {
	*f = format(text)
	if *f != asTable && *f != asCSV && *f != asJSON {
		return errors.New("use table, csv or json")
	}
	return nil
}

func formatFlag(cmd *cobra.Command) *format {
	f := asTable
	cmd.Flags().Var(&f, "format", "table, csv or json")
	return &f
}

// cell is one value of a listing.
type cell struct {
	// shown is the value as a table has it.
	shown   string
	number  float64
	numeric bool
	// boolean is set if shown is true or false, which JSON does not quote.
	boolean bool
}

func numberCell(shown string, v float64) cell { return cell{shown: shown, number: v, numeric: true} }

func text[T ~string](s T) cell { return cell{shown: string(s)} }
func day(d calendar.Date) cell { return cell{shown: d.String()} }
func truth(b bool) cell        { return cell{shown: strconv.FormatBool(b), boolean: true} }
func count[T ~int | ~int32 | ~int64](n T) cell {
	return numberCell(strconv.FormatInt(int64(n), 10), float64(n))
}

// number is rounded in a table, and exact in CSV and JSON.
func number(v float64, decimals int) cell {
	return numberCell(strconv.FormatFloat(v, 'f', decimals, 64), v)
}
func level(v float64) cell   { return numberCell(publish.Rounded(v), v) }
func percent(v float64) cell { return numberCell(fmt.Sprintf("%.4f%%", 100*v), v) }

func optional(v float64, decimals int) cell {
	if v == 0 {
		return cell{}
	}
	return number(v, decimals)
}

func moment(t time.Time) cell {
	if t.IsZero() {
		return cell{}
	}
	return cell{shown: t.UTC().Format(time.RFC3339)}
}

// listing is rows under column names.
type listing struct {
	columns []string
	rows    [][]cell
}

func newListing(columns string) *listing { return &listing{columns: strings.Split(columns, ",")} }
func (l *listing) add(cells ...cell)     { l.rows = append(l.rows, cells) }

// list prints a listing. An empty table is replaced by a note.
func (a *app) list(l *listing, f format, whenEmpty string) error {
	out := bufio.NewWriter(a.stdout)
	switch {
	case f == asCSV:
		l.writeCSV(out)
	case f == asJSON:
		l.writeJSON(out)
	case len(l.rows) == 0:
		a.note("%s", whenEmpty)
	default:
		l.writeTable(out)
	}
	return out.Flush()
}

// The writers leave errors to the final Flush, which keeps the first.

func (l *listing) writeCSV(out *bufio.Writer) {
	file := publish.NewCSV("", strings.Join(l.columns, ","))
	for _, row := range l.rows {
		for _, c := range row {
			if c.numeric {
				file.Number(c.number)
			} else {
				file.Text(c.shown)
			}
		}
		file.End()
	}
	_, _ = out.Write(file.File().Body)
}

func (l *listing) writeJSON(out *bufio.Writer) {
	buf := []byte("[")
	for i, row := range l.rows {
		if i > 0 {
			buf = append(buf, ',')
		}
		buf = append(buf, "\n  {"...)
		for j, c := range row {
			if j > 0 {
				buf = append(buf, ", "...)
			}
			buf = append(strconv.AppendQuote(buf, l.columns[j]), ": "...)
			switch {
			case c.numeric:
				buf = strconv.AppendFloat(buf, c.number, 'f', -1, 64)
			case c.boolean:
				buf = append(buf, c.shown...)
			case c.shown == "":
				buf = append(buf, "null"...)
			default:
				quoted, _ := json.Marshal(c.shown)
				buf = append(buf, quoted...)
			}
		}
		buf = append(buf, '}')
	}
	_, _ = out.Write(append(buf, "\n]\n"...))
}

func (l *listing) writeTable(out *bufio.Writer) {
	header := make([]cell, len(l.columns))
	for i, name := range l.columns {
		header[i].shown = strings.ToUpper(strings.ReplaceAll(name, "_", " "))
	}
	rows := append([][]cell{header}, l.rows...)
	widths := make([]int, len(header))
	for _, row := range rows {
		for i := range row {
			row[i].shown = printable(strings.ReplaceAll(row[i].shown, "\n", "; "))
			widths[i] = max(widths[i], columnsOf(row[i].shown))
			header[i].numeric = header[i].numeric || row[i].numeric
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, c := range row {
			if pad := strings.Repeat(" ", widths[i]-columnsOf(c.shown)); header[i].numeric {
				line.WriteString(pad + c.shown + "  ")
			} else {
				line.WriteString(c.shown + pad + "  ")
			}
		}
		_, _ = out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
}

// columnsOf returns the width of text on a terminal.
func columnsOf(s string) (n int) {
	for _, r := range s {
		n++
		if r > unicode.MaxASCII {
			if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
				n++
			}
		}
	}
	return n
}

// printable keeps users' text from steering the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, s)
}

func printJSON[T any](w io.Writer, v T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

// say prints a line of the result.
func (a *app) say(format string, args ...any) {
	_, _ = fmt.Fprintln(a.stdout, printable(fmt.Sprintf(format, args...)))
}

// note prints a line for the person watching.
func (a *app) note(format string, args ...any) {
	_, _ = fmt.Fprintln(a.stderr, printable(fmt.Sprintf(format, args...)))
}

// noteSome prints the first of total lines, and counts the rest.
func (a *app) noteSome(prefix string, lines []string, total int) {
	const most = 20
	lines = lines[:min(len(lines), most)]
	for _, line := range lines {
		a.note("%s%s", prefix, line)
	}
	if total > len(lines) {
		a.note("%sand %d more", prefix, total-len(lines))
	}
}
