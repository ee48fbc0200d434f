package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/internal/tables"
)

// Read reads files, and folders with all that is in them. Its error is [Problems].
func Read(paths []string, o Options) (*Result, error) {
	w := walker{layout: o.Layout, seen: map[string]bool{}}
	for _, path := range paths {
		w.root(path)
	}
	return read(w.entries, strings.Join(paths, ", "), w.problems, o)
}

// ReadFiles is [Read] for files that are in memory.
func ReadFiles(files []File, o Options) (*Result, error) {
	var entries []entry
	var problems Problems
	for _, f := range files {
		e := entryAt(entry{layout: o.Layout}, filepath.ToSlash(f.Name), f.Data)
		e.named = true
		e.own = f.Layout
		entries = append(entries, e)
		if f.Layout != nil {
			problems = append(problems, layoutProblems(f.Name, f.Layout)...)
		}
	}
	return read(entries, "", problems, o)
}

func layoutProblems(file string, l *Layout) (problems Problems) {
	if err := l.Validate(); err != nil {
		for message := range strings.SplitSeq(err.Error(), "\n") {
			problems = append(problems, Problem{File: file, Message: message})
		}
	}
	return problems
}

// load is one read of many files.
type load struct {
	options    Options
	set        *tables.Set
	inputs     []*input // There is one for each of set.Files.
	reports    []*report
	securities securityList
}

func read(entries []entry, source string, problems Problems, o Options) (*Result, error) {
	problems = append(problems, layoutProblems("", &o.Layout)...)
	if len(problems) > 0 {
		return nil, problems
	}
	l := &load{
		options:    o,
		set:        &tables.Set{Frames: map[tables.Name]*tables.Frame{}},
		securities: newSecurityList(o.Known),
	}
	l.discover(entries)
	l.detectAndConvert()
	l.validate()
	if len(l.inputs) == 0 && !slices.ContainsFunc(l.reports, (*report).failed) {
		l.newReport(source).fail(0, "there is no data file to read; give files such as prices.csv, or a folder of them")
	}
	return l.result()
}

// discover makes an input of each table of rows in the entries.
func (l *load) discover(entries []entry) { l.openAll(entries, nil, 0) }

// detectAndConvert gives each input its frames. The securities come first, since
// they tell an id from a heading or a file's name.
func (l *load) detectAndConvert() {
	l.readInputs(func(in *input) bool { return in.mayBe(tables.Securities) })
	for _, in := range l.inputs {
		l.securities.add(in.frames[tables.Securities])
	}
	l.readInputs(func(in *input) bool { return !in.mayBe(tables.Securities) })
}

// validate judges the inputs together, and joins their rows into the set.
func (l *load) validate() {
	l.checkMappings()
	l.checkConditions()
	l.checkIDs()
	l.settleSplits()
	l.join()
}

func (l *load) newReport(name string) *report {
	l.reports = append(l.reports, &report{name: name})
	return l.reports[len(l.reports)-1]
}

func (l *load) readInputs(wanted func(*input) bool) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, in := range l.inputs {
		if wanted(in) {
			group.Go(func() error {
				in.failWith(in.read())
				return nil
			})
		}
	}
	_ = group.Wait() // Each input keeps its own problems.
}

// join makes one frame of each table, with one row for each key.
func (l *load) join() {
	for _, t := range tables.All {
		var parts []*tables.Frame
		for _, in := range l.inputs {
			if f := in.frames[t.Name]; f.Len() > 0 {
				parts = append(parts, f)
			}
		}
		if len(parts) > 0 {
			l.set.Frames[t.Name] = tables.Concat(parts)
			l.checkLabels(l.set.Frames[t.Name])
			l.checkHistories(l.set.Frames[t.Name])
			l.dropRepeats(l.set.Frames[t.Name])
		}
	}
}

// checkMappings reports a mapped heading that no file has. One file may lack it,
// since flags apply to them all.
func (l *load) checkMappings() {
	byColumn := func(a, b mapping) int { return cmp.Compare(a.column, b.column) }
	found := map[mapping]bool{}
	for _, in := range l.inputs {
		for m, has := range in.mappings {
			found[m] = found[m] || has
		}
	}
	for _, in := range l.inputs {
		for _, m := range slices.SortedFunc(maps.Keys(in.mappings), byColumn) {
			if !found[m] {
				in.fail(0, "no column is headed %s; correct %s",
					quoted(m.heading), setting("columns", m.column+"=HEADING"))
				found[m] = true
			}
		}
	}
}

func (l *load) result() (*Result, error) {
	result := &Result{Set: l.set}
	var problems Problems
	byLine := func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) }
	for _, r := range l.reports {
		slices.SortStableFunc(r.problems, byLine)
		problems = append(problems, r.problems...)
		if r.unlisted > 0 {
			message := fmt.Sprintf("%d more in this file", r.unlisted)
			problems = append(problems, Problem{File: r.name, Message: message, unlisted: r.unlisted})
		}
		result.Warnings = append(result.Warnings, r.warnings...)
	}
	if len(problems) > 0 {
		return nil, problems
	}
	for _, in := range l.inputs {
		result.Notes = append(result.Notes, in.notes...)
	}
	return result, nil
}
