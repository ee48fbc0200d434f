package services_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

const eventfulRulebook = `
id: events
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - id: even
    returns: [PR, GR, NR]
    basket: {members: [A, B, C, D], weighting: equal, review: {day: third-friday, cutoff: previous-month-end}}
  - {id: hedged, hedged: {of: even.GR.USD, review: {day: third-friday}}}
`

// eventfulFiles are made up. Around the review of 16 February, A becomes Z, B
// moves from euros to pence and pays twice, C spins off K while both are halted,
// and D spins off L, which trades only afterwards.
func eventfulFiles() map[string]string {
	files := map[string]string{
		"securities": "date,id,currency,country\n,A,USD,US\n,B,EUR,DE\n,C,USD,US\n,D,USD,US\n,K,EUR,\n,L,EUR,\n" +
			",Z,USD,\n2024-02-15,B,GBX,GB\n",
		"withholding": "date,country,rate\n2024-01-02,US,30\n2024-01-02,DE,25\n2024-01-02,GB,0\n",
		"actions": `date,id,type,amount,ratio,target,currency,tranche
2024-02-13,B,dividend,1,,,USD,
2024-02-13,B,dividend,0.5,,,,2
2024-02-14,A,rename,,,Z,,
2024-02-14,D,spin-off,,0.5,L,,
2024-02-15,C,spin-off,,1,K,,
2024-02-16,Z,regular-capital-repayment,1,,,,
2024-02-19,B,special-dividend,2,,,USD,
`,
		"prices": "date,id,close\n",
		"fx":     "date,base,quote,tenor,rate\n",
	}
	for d := day("2024-01-02"); d <= day("2024-02-23"); d++ {
		if d.Weekday() == time.Saturday || d.Weekday() == time.Sunday {
			continue
		}
		for _, p := range []struct {
			id, from, through string
			around            float64
		}{
			{"A", "01-02", "02-13", 100}, {"Z", "02-14", "02-23", 100},
			{"B", "01-02", "02-14", 100}, {"B", "02-15", "02-23", 8800},
			{"C", "01-02", "02-14", 100}, {"C", "02-20", "02-23", 70}, {"K", "02-21", "02-23", 27},
			{"D", "01-02", "02-13", 100}, {"D", "02-14", "02-23", 80}, {"L", "02-22", "02-23", 36},
		} {
			if d >= day("2024-"+p.from) && d <= day("2024-"+p.through) {
				files["prices"] += fmt.Sprintf("%s,%s,%v\n", d, p.id, wander(p.around, p.id, d))
			}
		}
		for quote, rate := range map[string]float64{"EUR": 0.9, "GBP": 0.8} {
			files["fx"] += fmt.Sprintf("%s,USD,%s,spot,%v\n%[1]s,USD,%[2]s,1M,%[4]v\n",
				d, quote, wander(rate, quote, d), wander(0.998*rate, quote, d))
		}
	}
	return files
}

func readTexts(texts map[string]string) *tables.Set {
	var files []ingest.File
	for table, text := range texts {
		files = append(files, ingest.File{Name: table + ".csv", Data: []byte(text)})
	}
	return read(files...)
}

func TestWhatHappensToSecuritiesEqualsTheEngineDayByDay(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	files := eventfulFiles()
	all := readTexts(files)
	start := day("2024-02-12")
	end := day("2024-02-23")
	s.apply(eventfulRulebook)
	s.load(arrivals(all, 0, start))
	s.backfill(start)
	for d := start + 1; d <= end; d++ {
		if s.load(arrivals(all, d-1, d)).Corrects {
			t.Errorf("the rows of %s are taken for a correction", d)
		}
		s.runAccepting(d, func(h model.Hold) {
			if slices.ContainsFunc(h.Findings, func(f engine.Finding) bool {
				return f.Holds() && f.Check != engine.Unpriced
			}) {
				t.Errorf("%s is held for more than its halts: %s", h.Date, h.Why())
			}
		})
	}
	s.same(s.levels(), s.calculate(all, end))

	// A late change of country, under the new id, restates from its date and no earlier.
	const moved = "2024-02-20,Z,USD,DE\n"
	const paid = "2024-02-21,Z,dividend,0.6,,,,\n"
	files["securities"] += moved
	files["actions"] += paid
	s.load(readTexts(files))
	before := s.keys()
	s.restate(plain, model.Published)
	s.same(s.levels(), s.calculate(readTexts(files), end))
	for _, key := range s.keys() {
		if !slices.Contains(before, key) && key < "events/2024-02-20" {
			t.Errorf("%s was issued again", key)
		}
	}
	s.verifies()
}
