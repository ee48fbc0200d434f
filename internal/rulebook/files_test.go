package rulebook

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// inFolder makes a new working folder with a rulebook for each name, given as
// its id and its one index.
func inFolder(t *testing.T, books map[string][2]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, book := range books {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(strings.Replace(head, "book", book[0], 1)+"  - "+book[1]),
			0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestReadFilesTakesFoldersAndPlansAcrossThem(t *testing.T) {
	inFolder(t, map[string][2]string{
		"books/a.yaml":      {"a", "{id: upper, decrement: {of: lower, points: 1}}"},
		"books/b.YML":       {"b", "{id: lower, cash: {rate: R}}"},
		"books/.#a.yaml":    {"hidden", "broken"},
		"books/schema.json": {"other", "broken"},
	})
	books, err := ReadFiles([]string{"books", "./books/a.yaml"})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "books", len(books), 2)
	plan, err := Plan(books)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "first calculated", plan.Indexes()[0].ID, "lower")
}

func TestReadFilesReportsEveryFile(t *testing.T) {
	inFolder(t, map[string][2]string{
		"a.yaml":      {"a", "{id: x, decrement: {of: y, points: 1}}"},
		"b.yaml":      {"b", "{id: y, decrement: {of: x, points: 1}}"},
		"c.yaml":      {"A", "{id: z, cash: {rate: R}}"},
		"d.yaml":      {"d", "{id: y, cash: {rate: R}}"},
		"e.yaml":      {"e", "{id: w, cash: {rate: R, bassis: 365}}"},
		"empty/x.txt": {},
	})
	_, err := ReadFiles([]string{".", "absent.yaml", "empty"})
	if err == nil {
		t.Fatal("no error")
	}
	lines := strings.Split(err.Error(), "\n")
	for i, want := range []string{
		`e.yaml:6: index w: cash: unknown key "bassis"`,
		"absent.yaml: ",
		"empty: the folder holds no .yaml or .yml file",
		"c.yaml:1: the rulebook id a is already used at a.yaml:1",
		"d.yaml:6: the index id y is already used at b.yaml:6",
		"a.yaml:6: indexes depend on each other in a cycle: x -> y -> x",
	} {
		if len(lines) != 6 || !strings.HasPrefix(lines[i], want) {
			t.Fatalf("want six problems, number %d starting %q; got:\n%v", i+1, want, err)
		}
	}
}
