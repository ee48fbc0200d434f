package tests

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
)

// trioRulebook has a basket of A, B and C that is rebalanced at month ends, an
// index that follows it, and one that holds only D.
const trioRulebook = `id: trio
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - id: abc
    basket: {members: [A, B, C], weighting: equal, review: {day: last-business-day}}
  - {id: abc-less, decrement: {of: abc.PR.USD, percent: 5}}
  - {id: solo, basket: {members: [D], weighting: equal}}
`

const trioSecurities = "id,currency\nA,USD\nB,USD\nC,USD\nD,USD\n"

// trioClose is a made-up price that wanders within a tenth of 100.
func trioClose(id string, d calendar.Date) float64 {
	return math.Round(1e4+1e3*math.Sin(float64(d)*float64(id[0])/211)) / 100
}

// trioPrices returns a prices table for the weekdays of a period.
func trioPrices(from, to string) string {
	weekdays, _ := calendar.Builtin("weekdays")
	days, _ := weekdays.Days(calendar.MustParseDate(from), calendar.MustParseDate(to))
	var table strings.Builder
	table.WriteString("date,id,close\n")
	for _, d := range days {
		for _, id := range []string{"A", "B", "C", "D"} {
			fmt.Fprintf(&table, "%s,%s,%.2f\n", d, id, trioClose(id, d))
		}
	}
	return table.String()
}

// writeTrio writes the rulebook, and data up to a day.
func writeTrio(t testing.TB, to string) (rulebook, data string) {
	dir := t.TempDir()
	writeFile(t, dir, "data/securities.csv", trioSecurities)
	writeFile(t, dir, "data/prices.csv", trioPrices("2024-01-02", to))
	return writeFile(t, dir, "trio.yaml", trioRulebook), path.Join(dir, "data")
}

// loadRows loads one table from text.
func (c cli) loadRows(table, rows string) {
	c.t.Helper()
	c.must("load", writeFile(c.t, c.t.TempDir(), table+".csv", rows))
}

// setClose changes one price in a data folder, and loads just that row.
func (c cli) setClose(data, date, id string, price float64) {
	c.t.Helper()
	row := fmt.Sprintf("%s,%s,%v", date, id, price)
	lines := strings.Split(readFile(c.t, data, "prices.csv"), "\n")
	lines[slices.IndexFunc(lines, func(l string) bool { return strings.HasPrefix(l, date+","+id+",") })] = row
	writeFile(c.t, data, "prices.csv", strings.Join(lines, "\n"))
	c.loadRows("prices", "date,id,close\n"+row+"\n")
}

// levelsOf keys the levels of a table, as written, by date and series.
func levelsOf(rows []map[string]string) map[string]string {
	levels := map[string]string{}
	for _, row := range rows {
		levels[row["date"]+" "+row["series"]] = row["level"]
	}
	return levels
}

// equalsCalc checks that the stored levels are those of a fresh calc, to the bit.
func (c cli) equalsCalc(data, to string, rulebooks ...string) {
	c.t.Helper()
	out := c.t.TempDir()
	c.must(append([]string{"calc", "--data", data, "--to", to, "--out", out}, rulebooks...)...)
	want, got := levelsOf(parseCSV(c.t, readFile(c.t, out, "levels.csv"))), levelsOf(c.table("levels"))
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if got[key] != want[key] {
			c.t.Fatalf("%s: production has %q, calc %q", key, got[key], want[key])
		}
	}
	if len(got) != len(want) || len(want) == 0 {
		c.t.Fatalf("production has %d levels, calc %d", len(got), len(want))
	}
}

// published downloads every object, by key, and checks each revision against its manifest.
func (c cli) published() map[string]string {
	c.t.Helper()
	dir := c.t.TempDir()
	c.must("files", "get", "--out", dir)
	objects := map[string]string{}
	if err := fs.WalkDir(os.DirFS(dir), ".", func(key string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			objects[key] = readFile(c.t, dir, key)
		}
		return err
	}); err != nil {
		c.t.Fatal(err)
	}
	type manifest struct {
		Files []struct {
			Name, SHA256 string
			Rows         int
		}
	}
	for key, body := range objects {
		if path.Base(key) != "manifest.json" {
			continue
		}
		for _, f := range parseJSON[manifest](c.t, body).Files {
			file := objects[path.Join(path.Dir(key), f.Name)]
			if sum := sha256.Sum256([]byte(file)); hex.EncodeToString(sum[:]) != f.SHA256 {
				c.t.Errorf("%s: %s does not have its hash", key, f.Name)
			} else if path.Ext(f.Name) == ".csv" && len(parseCSV(c.t, file)) != f.Rows {
				c.t.Errorf("%s: %s does not have %d rows", key, f.Name, f.Rows)
			}
		}
	}
	return objects
}

// revisions lists the folders that have a manifest, ascending.
func revisions(objects map[string]string) []string {
	var all []string
	for key := range objects {
		if folder, ok := strings.CutSuffix(key, "/manifest.json"); ok {
			all = append(all, folder)
		}
	}
	slices.Sort(all)
	return all
}

// attention returns the ids of what needs a person for one reason, such as held.
func (c cli) attention(kind string) []string {
	c.t.Helper()
	type status struct{ Attention []struct{ Kind, ID string } }
	var ids []string
	for _, item := range parseJSON[status](c.t, c.must("status", "--format", "json")).Attention {
		if item.Kind == kind {
			ids = append(ids, item.ID)
		}
	}
	return ids
}
