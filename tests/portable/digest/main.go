// Digest writes the made-up sample to a folder and calculates every shipped index from it. It prints a hash of each
// file, and of each index's results and states by year, so that two processors can be compared.
package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/income"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/sample"
)

type digests map[string]hash.Hash

func (d digests) add(name string, content []byte) {
	if d[name] == nil {
		d[name] = sha256.New()
	}
	d[name].Write(content)
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: digest FOLDER")
	}
	all := digests{}
	if err := all.addSample(os.Args[1]); err != nil {
		log.Fatal(err)
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		fmt.Printf("%s %x\n", name, all[name].Sum(nil))
	}
}

func (d digests) addSample(folder string) error {
	written, err := sample.Write(folder, sample.Options{})
	if err != nil {
		return err
	}
	for _, path := range written.Data {
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		d.add(filepath.Base(path), content)
	}
	books, err := rulebook.ReadFiles(written.Rulebooks)
	if err != nil {
		return err
	}
	data, err := ingest.Read([]string{written.DataDir}, ingest.Options{})
	if err != nil {
		return err
	}
	run := engine.Run{Market: data.Set.Market(market.Extent{}), Through: written.End, Each: d.addDay}
	if err := calculate(run, books); err != nil {
		return err
	}
	return calculate(run, needingRepair(books))
}

func calculate(run engine.Run, books []*rulebook.Rulebook) (err error) {
	run.Plan, err = rulebook.Plan(books)
	if err != nil {
		return err
	}
	return run.Do()
}

// needingRepair gives the income rulebooks more funds than months of returns, so that each covariance matrix is
// singular.
func needingRepair(books []*rulebook.Rulebook) []*rulebook.Rulebook {
	var changed []*rulebook.Rulebook
	for _, book := range books {
		if method, ok := book.Indexes[0].Method.(*income.Method); ok {
			method.Correlation = 1
			method.CovarianceMonths = 12
			changed = append(changed, book)
		}
	}
	return changed
}

// addDay takes the state and the constituents only once a month, because writing them is most of the work.
func (d digests) addDay(c *engine.Calculation, result *engine.Result) error {
	name := fmt.Sprintf("%s %s %d", c.Index.Method.Kind(), result.Index, result.Date.Year())
	content, err := json.Marshal(result)
	if err != nil {
		return err
	}
	d.add(name, content)
	if c.Detail {
		state, err := c.Snapshot()
		if err != nil {
			return err
		}
		d.add(name, state)
	}
	c.Detail = c.Next() > result.Date.MonthEnd()
	return nil
}
