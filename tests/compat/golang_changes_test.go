package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"
)

// onePackage gives the same package for every import.
type onePackage struct{ *types.Package }

func (p onePackage) Import(string) (*types.Package, error) { return p.Package, nil }

func compile(t *testing.T, importPath, source string, imported *types.Package) *types.Package {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", source, 0)
	noError(t, "parsing", err)
	config := types.Config{Importer: onePackage{imported}}
	compiled, err := config.Check(module+importPath, files, []*ast.File{file}, nil)
	noError(t, "compiling", err)
	return compiled
}

func TestWhichChangesOfGoNamesAreBreaks(t *testing.T) {
	const released = `package public
import inner "inner"
const Held = "held"
type Day struct{ Date int }
func (Day) Next() Day { return Day{} }
type Method interface{ Step() }
func Find(id inner.ID) error { return nil }
`
	list := func(internalPath, source string) listing {
		inner := compile(t, internalPath, "package inner\ntype ID string\ntype Key string", nil)
		names := listing{}
		addPackage(names, compile(t, "public", source, inner))
		return names
	}
	recorded := list("internal/store", released).String()
	for _, change := range []struct {
		old, replacement string
		breaks           bool
	}{
		{"inner.ID", "inner.Key", false},
		{"id inner", "key inner", false},
		{"Date int", "Date, Count int", false},
		{"func Find", "func find", true},
		{"inner.ID)", "inner.ID, all bool)", true},
		{"Date int", "Date string", true},
		{`"held"`, `"on-hold"`, true},
		{"(Day) Next", "(*Day) Next", true},
		{"Step()", "Step(); Stop()", true},
	} {
		// The internal types have also moved to another package each time.
		today := list("internal/model", strings.Replace(released, change.old, change.replacement, 1))
		if gone := today.missing(recorded); (len(gone) > 0) != change.breaks {
			t.Errorf("changing %q to %q loses %q", change.old, change.replacement, gone)
		}
	}
}
