package rulebook

import (
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/feed"
)

func productionOf(t *testing.T, keys string) *Production {
	t.Helper()
	return mustParse(t, oneCash+"production: {"+keys+"}").Production
}

func TestProductionKeys(t *testing.T) {
	equal(t, "defaults", *productionOf(t, "time: 23:15, time_zone: UTC"), Production{
		Time: Clock{23, 15, 0}, Zone: "UTC", Deadline: Clock{1, 15, 0}, Retry: 5 * time.Minute,
	})
	book := mustParse(t, oneCash+`
production:
  time: 7:30:05
  time_zone: Asia/Tokyo
  days_after: 1
  deadline: "00:00"
  retry: 30s
  checks: {max_move: 0.25}
  approvals: {reviews: [reconstitution]}
  sources:
    - {table: prices, url: "/data/prices-{date}.csv", optional: true, timeout: 1m, max_bytes: 4000000000}
restatement: {window: 0, approve_above_bp: 50, record_below_bp: 0.5}
`)
	tighter := checks.Defaults()
	tighter.MaxMove = 0.25
	equal(t, "all keys", *book.Production, Production{
		Time: Clock{7, 30, 5}, Zone: "Asia/Tokyo", DaysAfter: 1, Retry: 30 * time.Second,
		Checks:    tighter,
		Approvals: Approvals{Reviews: ReviewKinds{engine.Reconstitution}},
		Sources: []feed.Source{
			{Table: "prices", URL: "/data/prices-{date}.csv", Optional: true, Timeout: time.Minute, MaxBytes: 4e9},
		},
	})
	equal(t, "limit", book.Limits().MaxMove, 0.25)
	equal(t, "policy", book.Restatement, Policy{0, 50, 0.5})
}

func TestChecksNeedNoSchedule(t *testing.T) {
	book := mustParse(t, oneCash+`
checks:
  max_move: 0.3
  off: [turnover]
  prices: {max_age: 10}
  references: {require: [levels]}
  accept: [{check: stale-price, item: A, until: 2030-01-31, reason: Suspended}]
`)
	want := checks.Defaults()
	want.MaxMove = 0.3
	want.Off = []engine.Check{checks.Turnover}
	want.Prices.MaxAge = 10
	want.References.Require = []checks.ReferenceKind{checks.OfLevels}
	want.Accept = []checks.Acceptance{
		{Check: checks.StalePrice, Item: "A", Until: calendar.MustParseDate("2030-01-31"), Reason: "Suspended"},
	}
	equal(t, "checks", book.Limits(), want.EngineLimits())
}

func TestStartAndDue(t *testing.T) {
	for _, c := range []struct{ name, keys, day, start, due string }{
		{"winter", "time: 18:30, time_zone: America/New_York", "2025-03-07", "03-07 23:30", "03-08 01:30"},
		{"summer", "time: 18:30, time_zone: America/New_York", "2025-03-10", "03-10 22:30", "03-11 00:30"},
		{"next morning", "time: 08:00, time_zone: Asia/Tokyo, days_after: 1, deadline: 08:45",
			"2025-03-07", "03-07 23:00", "03-07 23:45"},
		{"deadline equal to the start", "time: 18:00, time_zone: UTC, deadline: 18:00",
			"2025-03-07", "03-07 18:00", "03-08 18:00"},
		{"a short night", "time: 22:00, time_zone: Europe/London, deadline: 06:00",
			"2025-03-29", "03-29 22:00", "03-30 05:00"},
		{"skipped in New York", "time: 02:30, time_zone: America/New_York", "2025-03-09", "03-09 07:30", "03-09 08:30"},
		{"skipped in Berlin", "time: 02:30, time_zone: Europe/Berlin", "2025-03-30", "03-30 01:30", "03-30 02:30"},
		{"pushed past the deadline", "time: 02:30, time_zone: Europe/Berlin, deadline: 03:10",
			"2025-03-30", "03-30 01:30", "03-30 02:10"},
		{"twice in New York", "time: 01:30, time_zone: America/New_York", "2025-11-02", "11-02 05:30", "11-02 08:30"},
		{"twice in Sydney", "time: 02:30, time_zone: Australia/Sydney", "2025-04-06", "04-05 15:30", "04-05 18:30"},
	} {
		p, day := productionOf(t, c.keys), calendar.MustParseDate(c.day)
		equal(t, c.name+": start", p.Start(day).UTC().Format("01-02 15:04"), c.start)
		equal(t, c.name+": due", p.Due(day).UTC().Format("01-02 15:04"), c.due)
	}
}

func TestLatestStartedInvertsStart(t *testing.T) {
	for _, zone := range []string{
		"America/New_York", "America/Santiago", "America/Nuuk", "Pacific/Auckland", "Australia/Lord_Howe",
	} {
		for i, clock := range []Clock{{0, 0, 0}, {1, 30, 0}, {2, 15, 0}, {23, 30, 0}} {
			p := Production{Time: clock, Zone: zone, DaysAfter: i % 2, Deadline: Clock{2, 30, 0}}
			for d := calendar.NewDate(2025, 1, 1); d.Year() == 2025; d++ {
				start := p.Start(d)
				if p.LatestStarted(start) != d || p.LatestStarted(start.Add(-time.Second)) != d-1 ||
					!p.Due(d).After(start) {
					t.Fatalf("%s at %s: %s starts at %s and is due at %s, but the latest started then is %s",
						zone, clock, d, start, p.Due(d), p.LatestStarted(start))
				}
			}
		}
	}
}

func TestParseWithoutProductionIgnoresOnlyThatSection(t *testing.T) {
	want := mustParse(t, oneCash)
	for _, section := range []string{
		"",
		"production: {time: 18:30, time_zone: UTC}",
		"production: {time: 18:30, time_zone: America/New_york}",
		"production: {hour: 25}",
		"production: daily",
	} {
		book, err := ParseWithoutProduction(want.File, []byte(oneCash+section))
		if err != nil {
			t.Fatalf("%s: %v", section, err)
		}
		equal(t, "production", book.Production, nil)
		equal(t, "indexes", book.Indexes, want.Indexes)
		equal(t, "source", string(book.Source), oneCash+section)
	}
	if _, err := ParseWithoutProduction(want.File, []byte(oneCash+"restatement: {window: -1}")); err == nil {
		t.Error("a fault outside the production section was accepted")
	}
}
