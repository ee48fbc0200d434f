package services_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/sample"
)

// inbox is a folder of files as a subscriber has them.
type inbox struct {
	*site
	dir string
}

func (in inbox) write(key string, content []byte) {
	path := filepath.Join(in.dir, key)
	in.ok(os.MkdirAll(filepath.Dir(path), 0o755))
	in.ok(os.WriteFile(path, content, 0o644))
}

func (in inbox) read(key string) []byte { return must(os.ReadFile(filepath.Join(in.dir, key))) }

// download copies the whole bucket.
func (s *site) download() inbox {
	in := inbox{s, s.TempDir()}
	for _, key := range s.keys() {
		in.write(key, []byte(s.object(key)))
	}
	return in
}

// deliver writes every revision with the rows of one index.
func (s *site) deliver(index engine.IndexID) inbox {
	in := inbox{s, s.TempDir()}
	for _, publication := range must(s.Store.Publications(ctx, publish.PublicationQuery{})) {
		revision := must(delivery.RenderIndexes(ctx, s.Store, &publication, []engine.IndexID{index}))
		for _, file := range revision.Files {
			in.write(publication.Path()+"/"+file.Name, must(io.ReadAll(objectstore.Reader(file.Content()))))
		}
		in.write(publication.Path()+"/"+publish.ManifestName, revision.ManifestBytes())
		revision.Close()
	}
	return in
}

// recompute runs the subscriber's script, and reports whether it passed.
func (in inbox) recompute() (output string, passed bool) {
	python, err := exec.LookPath("python3")
	if err != nil {
		in.Skip("the subscriber's script needs python3")
	}
	printed, err := exec.CommandContext(in.Context(), python, "../../docs/recompute.py", "-v", in.dir).CombinedOutput()
	return string(printed), err == nil
}

// agrees fails unless the script passes, and has calculated every level that a day's levels.csv has.
func (in inbox) agrees(folders ...string) {
	in.Helper()
	output, passed := in.recompute()
	if !passed {
		in.Fatalf("the script fails:\n%s", regexp.MustCompile(`(?m)^agrees .*\n`).ReplaceAllString(output, ""))
	}
	for _, folder := range folders {
		levels := must(csv.NewReader(bytes.NewReader(in.read(folder + "/levels.csv"))).ReadAll())[1:]
		for _, level := range levels {
			if !strings.Contains(output, fmt.Sprintf("agrees %s %s\n", level[0], level[1])) {
				in.Errorf("the script did not calculate %s on %s", level[1], level[0])
			}
		}
		if len(levels) == 0 {
			in.Errorf("%s has no levels", folder)
		}
	}
}

// tamper raises an index's first figure in a column by a thousandth, and hides that from the manifest.
func (in inbox) tamper(folder, file, index, column string) {
	before := in.read(folder + "/" + file)
	records := must(csv.NewReader(bytes.NewReader(before)).ReadAll())
	at := slices.Index(records[0], column)
	row := slices.IndexFunc(records, func(r []string) bool { return r[1] == index && r[at] != "" })
	records[row][at] = strconv.FormatFloat(1.001*figure(records[row][at]), 'f', -1, 64)
	var after bytes.Buffer
	in.ok(csv.NewWriter(&after).WriteAll(records))
	in.write(folder+"/"+file, after.Bytes())
	manifest := string(in.read(folder + "/manifest.json"))
	in.write(folder+"/manifest.json",
		[]byte(strings.Replace(manifest, publish.Hash(before), publish.Hash(after.Bytes()), 1)))
}

func figure(text string) float64 { return must(strconv.ParseFloat(text, 64)) }

func TestASubscriberRecomputesEveryShippedSeries(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	// These days have the quarterly reviews of 20 June, and the rolls and annual reviews of the 30th.
	history, end := day("2025-06-17"), day("2025-07-01")
	made := must(sample.Write(t.TempDir(), sample.Options{End: end}))
	s.load(must(ingest.Read([]string{made.DataDir}, ingest.Options{})).Set)
	for _, file := range must(filepath.Glob(filepath.Join(made.DataDir, "../rulebooks/*.yaml"))) {
		s.apply(string(must(os.ReadFile(file))))
	}
	s.backfill(history)
	var folders []string
	for _, id := range s.rulebooks() {
		s.pass(id, end)
		for _, review := range must(s.Store.PendingReviews(ctx, id)) {
			if review.Due <= end {
				must(s.Reviews.Decide(ctx, review.ID, approval))
			}
		}
	}
	s.run(end)
	newest := s.newest()
	for _, id := range s.rulebooks() {
		for _, date := range []string{"2025-06-20", "2025-06-23", "2025-06-27", "2025-06-30", "2025-07-01"} {
			folders = append(folders, newest[fmt.Sprintf("%s/%s", id, date)])
		}
	}
	in := s.download()
	in.agrees(folders...)
	for _, folder := range folders {
		s.describesItsSecurities(folder)
	}

	const examples, currency = "examples/2025-07-01/r1", "currency/2025-07-01/r1"
	paid := slices.IndexFunc(folders, func(folder string) bool {
		return strings.HasPrefix(folder, "moat") && slices.Contains(s.keys(), folder+"/adjustments.csv") &&
			s.rows(folder + "/adjustments.csv")[0]["net_dividend"] != ""
	})
	if paid < 0 {
		t.Fatal("no dividend was paid")
	}
	payer := s.rows(folders[paid] + "/adjustments.csv")[0]["index"]
	in.tamper(folders[paid], "adjustments.csv", payer, "net_dividend")
	in.tamper(examples, "close.csv", "large-equal", "price")
	in.tamper(examples, "hedge.csv", "large-hedged", "notional")
	in.tamper(examples, "overlays.csv", "volatility-10", "exposure")
	in.tamper(examples, "interest.csv", "large-2x", "rate")
	in.tamper(examples, "series.csv", "us-equity-yen", "exchange_rate")
	in.tamper(examples, "levels.csv", "usd-cash", "full_level")
	in.tamper(currency, "currencies.csv", "emerging-currencies", "spot")
	in.write("income/2025-07-01/r1/open.csv", nil)
	output, passed := in.recompute()
	for _, caught := range []string{
		payer + ".NR.", "large-equal.PR.USD", "large-hedged", "volatility-10:", "large-2x", "us-equity-yen", "usd-cash",
		"emerging-currencies.PR.USD", "open.csv does not have the SHA-256",
	} {
		if passed || !regexp.MustCompile(`DIFFERS .*`+regexp.QuoteMeta(caught)).MatchString(output) {
			t.Errorf("the script does not catch %s", caught)
		}
	}
}

// describesItsSecurities checks that securities.csv has each constituent that is no series.
func (s *site) describesItsSecurities(folder string) {
	s.Helper()
	names := map[string]string{}
	for _, row := range s.rows(folder + "/securities.csv") {
		names[row["id"]] = row["name"]
	}
	for _, row := range slices.Concat(s.rows(folder+"/close.csv"), s.rows(folder+"/open.csv")) {
		if id := row["id"]; !strings.HasPrefix(names[id], "Made-up") && id != "large.GR.USD" {
			s.Errorf("%s/securities.csv calls %s %q", folder, id, names[id])
		}
	}
}

// awkward has the variants that no shipped rulebook has.
const awkward = `
id: odd
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - id: all
    returns: [PR, GR]
    currencies: [USD, EUR, LOCAL]
    basket: {members: [A, B, C, D, E], weighting: market-cap, market_value: adjusted}
    exceptions: [{kind: rebase, date: 2024-02-01, value: 50, reason: test}]
  - {id: open, returns: [GR], basket: {members: [A, B, D], weighting: price, reinvest: open}}
  - {id: mix, currencies: [USD, LOCAL], basket: {weighting: fixed, weights: {all.PR.EUR: 0.5, Z: 0.5}}}
  - id: given
    hedged: {of: Z, ratio: {JPY: 0.5}, lag: 2, weights: {EUR: 0.6, JPY: 0.3, USD: 0.1}}
    exceptions: [{kind: rebase, date: 2024-02-02, value: 100, reason: test}]
  - {id: held, hedged: {of: all.GR.USD}}
  - {id: unlagged, hedged: {of: mix.PR.USD, lag: 0, ratio: 2}}
  - {id: bare, hedged: {of: all.PR.USD, ratio: 0}}
  - {id: newborn, base: {date: 2024-01-30, value: 10}, hedged: {of: all.PR.USD}}
  - {id: money, returns: [PR, TR], currencies: [USD, JPY], currency_basket: {of: all, rate: CASH}}
  - {id: short, leveraged: {of: A, ratio: -2, rate: CASH, reset: {day: last-business-day}}}
  - {id: deposit, cash: {rate: CASH, basis: 365}}
  - {id: gone, base: {date: 2024-01-26, value: 10}, decrement: {of: Z, points: 900}}
`

func TestASubscriberRecomputesAwkwardDaysFromOneIndexAlone(t *testing.T) {
	w := newWorld(t, "2024-01-02", awkward)
	w.put(withdrawn(cashRate("2024-01-29", 0)), withdrawn(fx("2024-01-31", "JPY", "1M", 0)),
		action("2024-01-30", "B", "dividend", "2,"), action("2024-01-31", "D", "special-dividend", "3,"))
	w.load(read(ingest.File{Name: "actions.csv", Data: []byte("date,id,type,price\n2024-02-05,E,delisting,70\n")}))
	w.backfill(day("2024-01-24"))
	w.runAccepting(day("2024-01-29"), func(model.Hold) {})
	// The last open.csv knows nothing of this split, and the new ratio waits for the next roll.
	w.put(action("2024-01-30", "A", "split", ",1.1"))
	w.runAccepting(day("2024-02-01"), func(model.Hold) {})
	w.apply(strings.Replace(awkward, "ratio: {JPY: 0.5}", "ratio: 0.25", 1))
	w.runAccepting(day("2024-02-06"), func(model.Hold) {})
	w.verifies()

	newest := w.newest()
	var folders []string
	for _, date := range []string{"01-31", "02-01", "02-02", "02-05", "02-06"} {
		folders = append(folders, newest["odd/2024-"+date])
	}
	w.download().agrees(folders...)
	for _, index := range []engine.IndexID{"mix", "held", "money", "short"} {
		w.deliver(index).agrees(folders...)
	}

	euro := func(date, file string) map[string]string {
		rows := w.rows(newest["odd/"+date] + "/" + file)
		at := slices.IndexFunc(rows, func(r map[string]string) bool {
			return r["index"] == "given" && r["currency"] == "EUR"
		})
		if at < 0 {
			t.Fatalf("%s of %s has no row for the euro", file, date)
		}
		return rows[at]
	}
	fixing := day("2024-01-29")
	notional := w.levels()[levelKey{series: "given", date: fixing}].Level * 0.6 * wander(0.9, "EUR", fixing)
	for date, status := range map[string]string{"01-29": "indicative", "01-30": "indicative", "01-31": "final"} {
		row := euro("2024-"+date, "rolls.csv")
		if row["status"] != status || row["roll_date"] != "2024-01-31" ||
			math.Abs(figure(row["notional"])/notional-1) > 1e-13 {
			t.Errorf("on %s the roll is %v, want a notional of %g", date, row, notional)
		}
	}
	if row := euro("2024-01-31", "hedge.csv"); figure(row["forward_now"]) != wander(0.9, "EUR", day("2024-01-31")) {
		t.Errorf("the maturing forward does not settle at spot: %v", row)
	}
	sold := wander(0.9*0.998, "EUR", day("2024-01-31"))
	row := euro("2024-02-06", "hedge.csv")
	if row["weight"] != "0.6" || row["ratio"] != "1" || figure(row["forward_sold"]) != sold {
		t.Errorf("the hedge is %v, want a weight of 0.6 sold in full at %g", row, sold)
	}
}

func TestASubscriberRecomputesRestatedParts(t *testing.T) {
	w := producedWorld(t, pair+"publishing: {layout: parts, indexes_per_part: 1}\n")
	w.put(raised("2024-01-11", "A", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	// The first of the five days has no constituents before it, so only the decrement is calculated then.
	output, passed := w.download().recompute()
	if !passed || !strings.Contains(output, "17 levels agree, 0 differences, 3 levels passed over") {
		t.Errorf("the script gives:\n%s", output)
	}
}

func TestSecuritiesAreDescribedAsEachDaySawThem(t *testing.T) {
	w := producedWorld(t, pair)
	load := func(name, text string) bool {
		return w.load(read(ingest.File{Name: name, Data: []byte(text)})).Corrects
	}
	if load("securities.csv", "date,id,currency,isin,ticker\n,A,USD,US0378331005,=AA\n2024-01-16,A,USD,,AB\n") {
		t.Error("a change of identifiers calls for a restatement")
	}
	w.run(day("2024-01-16"))
	load("securities.csv", "date,id,currency,name,ticker\n2024-01-17,Z,USD,Zed,ZZ\n,Y,USD,,YY\n")
	load("actions.csv", "date,id,type,target\n2024-01-18,Z,rename,Y\n")
	w.run(day("2024-01-18"))
	for folder, want := range map[string]string{
		"2024-01-12": "2024-01-12,A,,USD,,,,,,,,\n",
		"2024-01-15": "2024-01-15,A,,USD,,,US0378331005,,,,'=AA,\n",
		"2024-01-16": "2024-01-16,A,,USD,,,,,,,AB,\n",
		"2024-01-17": "2024-01-17,Y,Zed,USD,,,,,,,YY,\n2024-01-17,Z,Zed,USD,,,,,,,ZZ,\n",
	} {
		if got := w.object("pair/" + folder + "/r1/securities.csv"); !strings.Contains(got, want) {
			t.Errorf("securities.csv of %s lacks %q:\n%s", folder, want, got)
		}
	}
	w.verifies()
}
