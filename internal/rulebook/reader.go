package rulebook

import (
	"cmp"
	"fmt"
	"slices"
)

const maxProblems = 100

// reader reads one file and collects its problems.
type reader struct {
	file string
	// skipProduction leaves the production section unread.
	skipProduction bool
	// subject starts each message, as in "index world".
	subject  string
	problems Problems
	// reported keeps a fault behind an alias from being repeated at each use.
	reported map[fault]bool
	misspelt map[slot]bool
	// faults counts repeats too, so that a caller can tell whether a part was sound.
	faults int
	// repeated counts the values that changes have read again.
	repeated int
}

type fault struct {
	line  int
	cause string
}

// slot is a key of one map.
type slot struct {
	in  *node
	key string
}

func newReader(file string) *reader {
	return &reader{file: file, reported: map[fault]bool{}, misspelt: map[slot]bool{}}
}

// lacks reports whether a key is absent, other than by a misspelling that is
// reported already.
func (r *reader) lacks(n *node, key string) bool {
	return n.get(key) == nil && !r.misspelt[slot{n, key}]
}

// fail records a problem with the value at a path of keys, which may be empty.
func (r *reader) fail(line int, path, format string, args ...any) {
	r.faults++
	f := fault{line, fmt.Sprintf(format, args...)}
	if r.reported[f] || len(r.problems) > maxProblems {
		return
	}
	r.reported[f] = true
	message := f.cause
	for _, prefix := range []string{path, r.subject} {
		if prefix != "" {
			message = prefix + ": " + message
		}
	}
	r.problems = append(r.problems, Problem{r.file, line, message})
}

// sound runs a part of the reading and reports whether it found no fault.
func (r *reader) sound(read func()) bool {
	before := r.faults
	read()
	return r.faults == before
}

func (r *reader) report() Problems {
	shown := r.problems[:min(len(r.problems), maxProblems)]
	slices.SortStableFunc(shown, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	if len(r.problems) > maxProblems {
		return append(shown, Problem{
			r.file, 0, fmt.Sprintf("there are more than %d problems; correct these and check again", maxProblems),
		})
	}
	return shown
}

func join(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}
