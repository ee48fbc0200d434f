package ingest

import (
	"errors"
	"fmt"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

const (
	maxPrinted = 50  // An error's text shows this many problems.
	maxPerFile = 100 // This many are kept for one file, and the rest are counted.
)

// Problem is something wrong or doubtful in a file.
type Problem struct {
	File    string `json:"file"`
	Line    int    `json:"line,omitempty"` // It is zero for the whole file.
	Message string `json:"message"`        // It gives the cause, and then the remedy.

	unlisted int // The last problem of a file that has too many to keep stands for this many.
}

// String gives the problem as file:line: cause; remedy.
func (p Problem) String() string {
	switch {
	case p.File == "":
		return p.Message
	case p.Line == 0:
		return p.File + ": " + p.Message
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message)
}

// Problems is the error of a read that failed.
type Problems []Problem

// Error prints a problem a line. When there are too many it shows the first of
// each file, and counts the rest.
func (ps Problems) Error() string {
	perFile := map[string]int{}
	for _, p := range ps {
		perFile[p.File] = 0
	}
	share := max(maxPrinted/max(len(perFile), 1), 1)
	var lines []string
	more := 0
	for _, p := range ps {
		perFile[p.File]++
		if len(lines) < maxPrinted && (len(ps) <= maxPrinted || perFile[p.File] <= share) {
			lines = append(lines, p.String())
		} else {
			more += max(p.unlisted, 1)
		}
	}
	if more > 0 {
		lines = append(lines, "and "+count(more, "more problem"))
	}
	return strings.Join(lines, "\n")
}

// Note says what was taken from a file for one table.
type Note struct {
	File    string      `json:"file"`
	Table   tables.Name `json:"table"`
	Rows    int         `json:"rows"`
	Details []string    `json:"details,omitempty"` // These are the choices made, such as the price column.
}

// String gives the note on one line.
func (n Note) String() string {
	head := fmt.Sprintf("%s: %s of %s", n.File, count(n.Rows, "row"), n.Table)
	return strings.Join(append([]string{head}, n.Details...), "; ")
}

// report gathers what there is to say about one file.
type report struct {
	name     string
	problems []Problem
	warnings []Problem
	unlisted int // It counts the problems beyond maxPerFile.
}

func (r *report) fail(line int, format string, args ...any) {
	if len(r.problems) >= maxPerFile {
		r.unlisted++
		return
	}
	r.problems = append(r.problems, Problem{File: r.name, Line: line, Message: fmt.Sprintf(format, args...)})
}

// failWith records an error, if there is one, at its line.
func (r *report) failWith(err error) {
	encoding, isEncoding := errors.AsType[*sheet.EncodingError](err)
	atLine, hasLine := errors.AsType[*sheet.LineError](err)
	switch {
	case isEncoding:
		r.fail(encoding.Line, "%s, or give %s", encoding.Message, setting("encoding", string(encoding.Try)))
	case hasLine:
		r.fail(atLine.Line, "%s", atLine.Message)
	case err != nil:
		r.fail(0, "%v", err)
	}
}

func (r *report) failed() bool { return len(r.problems) > 0 }

func (r *report) warn(line int, format string, args ...any) {
	if len(r.warnings) < maxPerFile {
		r.warnings = append(r.warnings, Problem{File: r.name, Line: line, Message: fmt.Sprintf(format, args...)})
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// quoted shows a file's text in a message, short and free of control characters.
func quoted(s string) string {
	if short := fmt.Sprintf("%.60s", s); len(short) < len(s) {
		s = short + "…"
	}
	return fmt.Sprintf("%q", s)
}

// some lists the first few of many names.
func some(names []string) string {
	const shown = 8
	var list []string
	for _, name := range names[:min(len(names), shown)] {
		list = append(list, quoted(name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(list, ", "), len(names)-shown)
	}
	return strings.Join(list, ", ")
}
