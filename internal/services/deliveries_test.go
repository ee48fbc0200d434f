package services_test

import (
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/preview"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/subscribers"
	"example.com/indexflow/internal/tables"
)

var byAna = subscribers.Request{Actor: "ana", Reason: "they asked"}

// attemptDeliveries makes one attempt at each pending delivery, oldest first.
func (s *site) attemptDeliveries() {
	for _, d := range slices.Backward(must(s.Store.Deliveries(ctx, model.DeliveryQuery{Owed: true}))) {
		must(s.Subscribers.Attempt(ctx, d.ID))
	}
}

// filesIn reads a subscriber's folder.
func filesIn(dir string) map[string]string {
	files := map[string]string{}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = string(must(os.ReadFile(path.Join(dir, name))))
		}
		return nil
	})
	return files
}

// has checks which revisions a subscriber has, each with the indexes in its levels.
func (s *site) has(dir string, want ...string) {
	s.Helper()
	var got []string
	for name, body := range filesIn(dir) {
		if path.Base(name) != "levels.csv" && path.Base(name) != "history.csv" {
			continue
		}
		revision := strings.TrimPrefix(path.Dir(name), "pair/")
		for _, index := range []string{"ad", "less", "solo"} {
			if strings.Contains(body, ","+index) {
				revision += " " + index
			}
		}
		got = append(got, revision)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		s.Errorf("%s has %q, want %q", path.Base(dir), got, want)
	}
}

func toFolder(dir, name, keys string) string {
	return fmt.Sprintf("  - {name: %s, %s, bucket: {url: %s}}\n", name, keys, path.Join(dir, name))
}

func TestWhoeverHadTheDayGetsItsRestatement(t *testing.T) {
	dir := t.TempDir()
	book := pair + "deliveries:\n"
	w := newWorld(t, "2024-01-02", book+toFolder(dir, "narrowed", "indexes: [ad, solo]")+
		toFolder(dir, "removed", "indexes: [ad], files: [levels.csv]")+toFolder(dir, "ended", "indexes: [ad]")+
		toFolder(dir, "renamed", "indexes: [ad]"))
	w.backfill(day("2024-01-10"))
	w.run(day("2024-01-11"))
	w.attemptDeliveries()

	book += toFolder(dir, "narrowed", "indexes: [solo]") + toFolder(dir, "added", "indexes: [less]") +
		strings.Replace(toFolder(dir, "renamed", "indexes: [solo]"), "renamed", "new-name", 1)
	next := book + toFolder(dir, "ended", "indexes: [ad], ended: true")
	previewed := must(w.Definitions.Preview(ctx, []*rulebook.Rulebook{must(rulebook.Parse("b.yaml", []byte(next)))}))
	if previewed.History != nil || !slices.ContainsFunc(previewed.Settings, func(s preview.Setting) bool {
		return s.Key == "deliveries.narrowed.indexes" && s.Old == "[ad, solo]" && s.New == "[solo]"
	}) {
		t.Errorf("the preview is %+v", previewed)
	}
	if warnings := fmt.Sprint(w.apply(next)[0].Warnings); !strings.Contains(warnings, "removed gets no new day") {
		t.Errorf("the warnings are %s", warnings)
	}
	w.apply(book)
	w.run(day("2024-01-12"))
	w.tells("pair/2024-01-12/r1")
	w.put(raised("2024-01-11", "A", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	w.attemptDeliveries()
	w.verifies()

	w.has(dir+"/narrowed", "2024-01-11/r1 ad solo", "2024-01-11/r2 ad solo", "2024-01-12/r1 solo", "2024-01-12/r2 solo",
		"history/r1 ad solo")
	w.has(dir+"/renamed", "2024-01-11/r1 ad", "2024-01-11/r2 ad solo", "2024-01-12/r1 solo", "2024-01-12/r2 solo",
		"history/r1 ad")
	w.has(dir+"/removed", "2024-01-11/r1 ad", "2024-01-11/r2 ad")
	w.has(dir+"/ended", "2024-01-11/r1 ad", "history/r1 ad")
	w.has(dir+"/added", "2024-01-11/r2 less", "2024-01-12/r1 less", "2024-01-12/r2 less")
	removed := filesIn(dir + "/removed")
	notice := removed["pair/2024-01-11/r2/notice.md"]
	if !strings.Contains(notice, "| 2024-01-11 | ad.PR.USD |") || strings.Contains(notice, "2024-01-12") ||
		strings.Contains(notice, "| prices |") || removed["pair/2024-01-11/r2/close.csv"] != "" {
		t.Errorf("a former subscriber to levels has %q, and is told:\n%s", slices.Sorted(maps.Keys(removed)), notice)
	}
	notice = filesIn(dir + "/narrowed")["pair/2024-01-11/r2/notice.md"]
	if !strings.Contains(notice, "| prices | A |") {
		t.Errorf("a subscriber to constituents is told:\n%s", notice)
	}

	must(w.Subscribers.SendPast(ctx, subscribers.Past{Rulebook: "pair", Name: "added", History: true}, byAna))
	w.attemptDeliveries()
	w.has(dir+"/added", "2024-01-11/r2 less", "2024-01-12/r1 less", "2024-01-12/r2 less", "history/r1 less")
}

func TestDeliveriesKeepTheirOrderThroughFaults(t *testing.T) {
	dir := t.TempDir()
	w := newWorld(t, "2024-01-02", pair+"deliveries:\n"+toFolder(dir, "fund", "indexes: [solo], within: 1ms"))
	w.ok(os.WriteFile(dir+"/fund", nil, 0o666))
	w.backfill(day("2024-01-09"))
	w.run(day("2024-01-12"))
	w.attemptDeliveries()
	w.ok(w.Subscribers.AlertLate(ctx))
	w.ok(w.Subscribers.AlertLate(ctx))
	if second := must(w.Store.Delivery(ctx, 2)); second.Attempts != 0 || w.alerts("A delivery is late") != 1 {
		t.Fatalf("the second is %+v, with %d alerts", second, w.alerts("A delivery is late"))
	}

	// One is cancelled, and another finds a stranger's file under its name. Neither holds up the rest.
	w.ok(os.Remove(dir + "/fund"))
	w.ok(os.MkdirAll(dir+"/fund/pair/2024-01-11/r1/", 0o777))
	w.ok(os.WriteFile(dir+"/fund/pair/2024-01-11/r1/levels.csv", []byte("theirs"), 0o666))
	must(w.Subscribers.Cancel(ctx, 2, byAna))
	w.attemptDeliveries()
	w.has(dir+"/fund", "2024-01-11/r1", "2024-01-12/r1 solo", "history/r1 solo")
	if w.alerts("to fund failed") != 1 {
		t.Error("no one is told of the failure")
	}
	w.ok(os.Remove(dir + "/fund/pair/2024-01-11/r1/levels.csv"))
	for _, id := range []model.DeliveryID{3, 4} {
		must(w.Subscribers.Resend(ctx, id, byAna))
	}
	w.attemptDeliveries()
	w.has(dir+"/fund", "2024-01-11/r1 solo", "2024-01-12/r1 solo", "history/r1 solo")
	if owed := must(w.Store.Deliveries(ctx, model.DeliveryQuery{Owed: true})); len(owed) > 0 {
		t.Errorf("%+v are still owed", owed)
	}
	files := filesIn(dir + "/fund")
	for i, folder := range []string{"history", "2024-01-12", "2024-01-11", ""} {
		entry := files[fmt.Sprintf("pair/log/%d.json", i+1)]
		if (entry == "") != (folder == "") || !strings.Contains(entry, folder) {
			t.Errorf("entry %d of the log is %q, want %q", i+1, entry, folder)
		}
	}
}

// Each index here has a word of its own, which is in its id, its securities' ids and every reason about it.
func TestNoDeliveredByteTellsOfAnothersIndex(t *testing.T) {
	words := []string{"amber", "basalt", "cobalt", "dune"}
	random := rand.New(rand.NewPCG(17, 1))
	dir := t.TempDir()
	book := "id: book\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-01-22, value: 1000}\nindexes:\n"
	var rows []row
	for _, word := range words {
		book += fmt.Sprintf("  - id: %s\n    changes: [{from: 2024-03-01, basket: {weighting: price}}]\n"+
			"    basket: {members: [x%[1]s, y%[1]s], weighting: equal, review: {day: last-business-day}}\n", word)
		for _, id := range []string{"x" + word, "y" + word} {
			rows = append(rows, row{table: tables.Securities, key: id, values: "USD"},
				action("2024-01-30", id, "dividend", "0.5,"))
			for d := day("2024-01-15"); d <= day("2024-02-09"); d++ {
				rows = append(rows, price(d, id, closeOf(id, d)))
			}
		}
	}
	book += "restatement: {window: 20}\ndeliveries:\n"
	theirs := map[string][]string{}
	for i := range 6 {
		name := fmt.Sprint("s", i)
		for _, pick := range random.Perm(len(words))[:1+i%3] {
			theirs[name] = append(theirs[name], words[pick])
		}
		book += toFolder(dir, name, "indexes: ["+strings.Join(theirs[name], ", ")+"]")
	}
	w := newWorld(t, "2024-03-28", book)
	w.put(rows...)
	w.backfill(day("2024-01-26"))
	w.run(day("2024-01-31"))
	for _, i := range random.Perm(len(words)) {
		word := words[i]
		next := must(w.Catalogs.CurrentState(ctx)).Progress["amber"].Through + 1
		for next.Weekday()%6 == 0 {
			next++
		}
		// An urgent notice, a hold that is accepted, and a restatement that reaches the history.
		rebase := engine.Exception{Kind: engine.Rebase, Date: next, Value: 100, Reason: "about " + word}
		must(w.Definitions.AddException(ctx, engine.IndexID(word), rebase, "alice"))
		w.put(price(next, "x"+word, 10*closeOf("x"+word, next)))
		w.runAccepting(next, func(model.Hold) {})
		other := words[random.IntN(len(words))]
		w.put(raised("2024-01-25", "y"+word, 0.001*float64(i+1)), raised("2024-01-30", "y"+other, 0.002*float64(i+1)))
		request := model.RestatementRequest{Actor: "alice", Reason: "about " + word + " and " + other}
		if r := w.advance(must(w.Restatements.Open(ctx, request))); r.Status != model.Published {
			w.approve(r)
		}
	}
	w.attemptDeliveries()

	told := map[string]bool{}
	for name, own := range theirs {
		for file, body := range filesIn(path.Join(dir, name)) {
			for _, word := range words {
				found := strings.Contains(file+body, word)
				if found && !slices.Contains(own, word) {
					t.Fatalf("%s has only %v, and %s tells of %s:\n%s", name, own, file, word, body)
				}
				kind, _, _ := strings.Cut(path.Base(file), "-")
				told[kind] = told[kind] || found
			}
		}
	}
	for _, kind := range []string{
		"levels.csv", "history.csv", "close.csv", "open.csv", "actions.csv", "findings.csv", "notices.csv",
		"notice.md", "review", "manifest.json", "securities.csv",
	} {
		if !told[kind] {
			t.Errorf("no %s names any index, so the search shows nothing about it", kind)
		}
	}
	w.checkEveryFileCanBeChosen()
}

func (s *site) checkEveryFileCanBeChosen() {
	for _, key := range s.keys() {
		name := path.Base(key)
		if path.Ext(name) != ".csv" || name == "notices.csv" {
			continue
		}
		source := pair + "deliveries:\n" + toFolder("/out", "fund", "indexes: all, files: ["+name+"]")
		if _, err := rulebook.Parse("book.yaml", []byte(source)); err != nil {
			s.Fatalf("add the published file to those that a delivery can choose: %v", err)
		}
	}
}
