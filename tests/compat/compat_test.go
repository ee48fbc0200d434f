package compat

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var pinAs = flag.String("pin", "", "record today's names as a release, in this `folder` of testdata")

// listing is a set of names, each with whatever else about it must stay.
type listing map[string]bool

func (l listing) add(format string, args ...any) { l[fmt.Sprintf(format, args...)] = true }

func (l listing) String() string { return strings.Join(slices.Sorted(maps.Keys(l)), "\n") + "\n" }

// missing returns the lines of a recorded listing that this one lacks.
func (l listing) missing(recorded string) []string {
	var gone []string
	for line := range strings.Lines(recorded) {
		name := strings.TrimSpace(line)
		if !l[name] {
			gone = append(gone, name)
		}
	}
	return gone
}

// surfaces has a lister for each file of a release's folder.
var surfaces = map[string]func(*testing.T) listing{
	"api":       listAPI,
	"calc":      listCalcColumns,
	"commands":  listCommands,
	"go":        listGoNames,
	"rulebook":  listRulebookKeys,
	"workflows": listWorkflowsAndActivities,
}

func TestEveryReleasedNameIsKept(t *testing.T) {
	for _, surface := range slices.Sorted(maps.Keys(surfaces)) {
		t.Run(surface, func(t *testing.T) {
			today := surfaces[surface](t)
			if *pinAs != "" {
				pin(t, filepath.Join("testdata", *pinAs, surface+".txt"), today)
			}
			files, err := filepath.Glob(filepath.Join("testdata", "release*", surface+".txt"))
			noError(t, "listing the releases", err)
			if len(files) == 0 {
				t.Fatal("no release is recorded")
			}
			for _, file := range files {
				if gone := today.missing(readFile(t, file)); len(gone) > 0 {
					t.Errorf("these names of %s are gone or have changed; keep each beside its successor:\n%s",
						file, strings.Join(gone, "\n"))
				}
			}
		})
	}
}

// pin never replaces a listing, since what a release offered cannot change.
func pin(t *testing.T, file string, names listing) {
	if _, err := os.Stat(file); err == nil {
		t.Fatalf("%s is recorded already; give -pin the name of a new release", file)
	}
	writeFile(t, file, names.String())
}

func readFile(t *testing.T, file string) string {
	t.Helper()
	text, err := os.ReadFile(file)
	noError(t, "reading a file", err)
	return string(text)
}

func writeFile(t *testing.T, file, text string) {
	t.Helper()
	noError(t, "making a folder", os.MkdirAll(filepath.Dir(file), 0o777))
	noError(t, "writing a file", os.WriteFile(file, []byte(text), 0o666))
}

func noError(t *testing.T, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", doing, err)
	}
}
