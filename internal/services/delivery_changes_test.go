package services_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/subscribers"
)

func deliveredTo(name, place, keys string) string {
	return pair + fmt.Sprintf("deliveries:\n  - {name: %s, %s, bucket: {url: %s}}\n", name, keys, place)
}

// refusesFile checks that neither a preview nor an application takes a rulebook.
func (s *site) refusesFile(source, words string) {
	s.Helper()
	books := []*rulebook.Rulebook{must(rulebook.Parse("book.yaml", []byte(source)))}
	_, err := s.Definitions.Preview(ctx, books)
	s.refused(err, words)
	_, err = s.Definitions.Apply(ctx, definitions.Application{Rulebooks: books, Actor: "alice"})
	s.refused(err, words)
}

func TestASubscribersNameDoesNotPassToAStranger(t *testing.T) {
	dir := t.TempDir()
	w := producedWorld(t, deliveredTo("fund", dir+"/typo", "indexes: [ad]"))
	stranger := deliveredTo("fund", dir+"/stranger", "indexes: [solo]")
	w.refusesFile(stranger, "book.yaml:11: delivery fund has a new destination")
	w.apply(deliveredTo("fund", dir+"/first", "indexes: [ad]"))
	w.attemptDeliveries()

	remedy := fmt.Sprintf("moved_from: %q", "file://"+dir+"/first")
	w.refusesFile(stranger, remedy)
	w.apply(pair)
	w.refusesFile(stranger, remedy)

	w.apply(deliveredTo("fund", dir+"/second", "indexes: [ad], "+remedy))
	w.put(raised("2024-01-12", "A", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	w.attemptDeliveries()
	w.has(dir+"/second", "2024-01-12/r2 ad")
	// The line that confirmed one move does not cover the next.
	w.refusesFile(deliveredTo("fund", dir+"/stranger", "indexes: [solo], "+remedy), dir+"/second")
}

func TestAListOfMailboxesMayChangeWhileOneStays(t *testing.T) {
	mailed := func(to string) string {
		return pair + "deliveries:\n  - {name: fund, indexes: [ad], email: {to: [" + to + "]}}\n"
	}
	w := producedWorld(t, mailed("a@example.com"))
	w.ok(w.Store.MarkDelivered(ctx, 1, "hash"))
	w.apply(mailed("b@example.com, a@example.com"))
	w.refusesFile(mailed("c@example.com"), "moved_from")
}

func TestARenamedSubscriberKeepsTheirFilesAndTheOrderOfTheirLog(t *testing.T) {
	dir := t.TempDir()
	w := newWorld(t, "2024-01-02", deliveredTo("old", dir, "indexes: [ad]"))
	w.backfill(day("2024-01-10"))
	w.attemptDeliveries()
	w.run(day("2024-01-11"))
	warnings := fmt.Sprint(w.apply(deliveredTo("new", dir, "indexes: [solo]"))[0].Warnings)
	if !strings.Contains(warnings, "new has the destination of old") {
		t.Errorf("the warnings are %s", warnings)
	}
	w.put(raised("2024-01-11", "A", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	must(w.Subscribers.SendPast(ctx, subscribers.Past{Rulebook: "pair", Name: "new", History: true}, byAna))
	// The two names do not wait for each other, so the restatement can arrive before what it replaces.
	for _, id := range []model.DeliveryID{3, 4, 2} {
		if attempt := must(w.Subscribers.Attempt(ctx, id)); attempt.State != model.Delivered {
			t.Errorf("%s is %+v", id.Label(), attempt)
		}
	}
	files := filesIn(dir)
	if !strings.Contains(files["pair/log/2.json"], "2024-01-11/r2") || files["pair/log/3.json"] != "" {
		t.Errorf("the log ends with %s%s", files["pair/log/2.json"], files["pair/log/3.json"])
	}
	w.has(dir, "2024-01-11/r1 ad", "2024-01-11/r2 ad solo", "history/r1 ad")
}

func TestTakingUpAnEndedDeliveryWarnsOfWhatWasMissed(t *testing.T) {
	s := newSite(t)
	s.apply(deliveredTo("fund", "/out", "indexes: [ad], ended: true"))
	warnings := fmt.Sprint(s.apply(deliveredTo("fund", "/out", "indexes: [ad]"))[0].Warnings)
	if !strings.Contains(warnings, "indexflow deliveries send pair fund") {
		t.Errorf("the warnings are %s", warnings)
	}
}

func TestAnExportNamesNoSubscriber(t *testing.T) {
	w := producedWorld(t, deliveredTo("acme", "/out/acme", "indexes: [ad]")+"# Ask acme before a change.\n")
	for range 2 {
		export, folder := w.export("pair", time.Time{})
		if len(export.Divergences) > 0 {
			t.Errorf("the verdict is %q", export.Verdict())
		}
		for name, body := range filesIn(folder) {
			if strings.Contains(body, "acme") {
				t.Errorf("%s names the subscriber:\n%s", name, body)
			}
		}
		// An exception brings a second copy of the rulebook.
		rebase := engine.Exception{Kind: engine.Rebase, Date: day("2024-02-01"), Value: 100, Reason: "asked for"}
		must(w.Definitions.AddException(ctx, "solo", rebase, "alice"))
	}
}

// The rulebook is published in parts, and shares the subscriber's folder with another.
func TestADeliveryIsRecomputedThroughAHoldAHolidayAndARetirement(t *testing.T) {
	dir := t.TempDir()
	other := "id: other\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-01-02, value: 1000}\nindexes:\n" +
		"  - {id: hedge, hedged: {of: Z, weights: {EUR: 0.6, USD: 0.4}}}\n" +
		"deliveries:\n  - {name: fund, indexes: all, bucket: {url: " + dir + "}}\n"
	w := producedWorld(t, other, deliveredTo("fund", dir, "indexes: [ad, less]")+
		"publishing: {layout: parts, indexes_per_part: 1}\nrestatement: {window: 20}\n")
	w.put(price("2024-01-15", "A", 10*closeOf("A", day("2024-01-15"))))
	w.pass("pair", day("2024-01-15"))
	w.attemptDeliveries()
	if manifest := filesIn(dir)["pair/2024-01-15/r1/manifest.json"]; !strings.Contains(manifest, `"less"`) {
		t.Errorf("the manifest of the held day is %s", manifest)
	}
	w.put(price("2024-01-15", "A", closeOf("A", day("2024-01-15"))))
	w.run(day("2024-01-16"))

	w.put(holiday("2024-01-10", "weekdays", false), raised("2024-01-04", "A", 0.01))
	request := model.RestatementRequest{Actor: "alice", Reason: "a holiday"}
	if r := w.advance(must(w.Restatements.Open(ctx, request))); r.Status != model.Published {
		w.approve(r)
	}
	must(w.Definitions.Retire(ctx, "pair", "alice", "no users"))
	w.ok(w.Delivery.PublishStandalone(ctx))
	w.attemptDeliveries()

	files := filesIn(dir)
	newest := w.newest()
	for folder, revision := range newest {
		if files[revision+"/manifest.json"] == "" || files[folder+"/latest.json"] == "" {
			t.Errorf("%s has not arrived", revision)
		}
	}
	closed := newest["pair/2024-01-10"]
	if strings.Contains(files[closed+"/levels.csv"], "2024") {
		t.Errorf("the holiday has the levels %s", files[closed+"/levels.csv"])
	}
	if notice := files[closed+"/notice.md"]; !strings.Contains(notice, "| holidays | weekdays | 2024-01-10 |") {
		t.Errorf("the holiday's notice is %s", notice)
	}
	if notices := files[newest["pair/2024-01-16"]+"/notices.csv"]; !strings.Contains(notices, "is retired") {
		t.Errorf("the last notices are %s", notices)
	}
	inbox{w.site, dir}.agrees(newest["pair/2024-01-11"], newest["pair/2024-01-15"], newest["pair/2024-01-16"],
		newest["other/2024-01-11"], newest["other/2024-01-16"])
}

func TestABucketIsReachedWithItsOwnKeys(t *testing.T) {
	theirs := objectstoretest.Serve(t)
	place := "s3://" + objectstoretest.Name + "/in"
	w := producedWorld(t, deliveredTo("fund", place+", endpoint: '"+theirs.Endpoint+"', "+
		"access_key_id: '${INDEXFLOW_SECRET_ID}', secret_access_key: '${INDEXFLOW_SECRET_KEY}'", "indexes: [solo]"))
	w.Subscribers.Getenv = func(string) string { return "" }
	if attempt := must(w.Subscribers.Attempt(ctx, 1)); !strings.Contains(attempt.Detail, "SECRET_ID is not set") {
		t.Errorf("without keys, the attempt is %+v", attempt)
	}
	keys := map[string]string{"INDEXFLOW_SECRET_ID": theirs.AccessKeyID, "INDEXFLOW_SECRET_KEY": theirs.SecretAccessKey}
	w.Subscribers.Getenv = func(name string) string { return keys[name] }
	w.attemptDeliveries()
	bucket := must(objectstore.Open(ctx, place, theirs))
	levels := string(must(bucket.Get(ctx, "pair/2024-01-12/r1/levels.csv")))
	if !strings.Contains(levels, "solo.PR.USD") || strings.Contains(levels, "ad.PR.USD") {
		t.Errorf("the levels are %s", levels)
	}
	must(bucket.Get(ctx, "pair/log/6.json"))
}
