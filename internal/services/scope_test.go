package services_test

import (
	"testing"

	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// offspring buys L, which D has spun off, before L has traded. It never holds D.
const offspring = `
id: offspring
calendar: weekdays
currency: USD
base: {date: 2024-01-09, value: 1000}
indexes: [{id: al, basket: {members: [A, L], weighting: equal}}]
`

func spinOffOfL(amount string) *tables.Set {
	text := "date,id,type,amount,ratio,target\n2024-01-08,D,spin-off," + amount + ",0.5,L\n"
	return read(ingest.File{Name: "actions.csv", Data: []byte(text)})
}

func TestAParentsCorrectionReachesAnIndexThatHoldsOnlyItsSpinOff(t *testing.T) {
	t.Parallel()
	before := closeOf("D", day("2024-01-05"))
	for name, correction := range map[string]func() *tables.Set{
		"its close":             func() *tables.Set { return setOf(price("2024-01-08", "D", before-10.1)) },
		"the spin-off's amount": func() *tables.Set { return spinOffOfL("10.1") },
	} {
		t.Run(name, func(t *testing.T) {
			prepare := func(w *world) *world {
				w.put(row{table: tables.Securities, key: "L", values: "USD"}, price("2024-01-08", "D", before-10),
					price("2024-01-11", "L", 20), price("2024-01-12", "L", 20.2))
				w.load(spinOffOfL(""))
				return w
			}
			w := prepare(newWorld(t, "2024-01-02", offspring))
			w.backfill(day("2024-01-12"))
			w.load(correction())
			status := w.advance(w.open()).Status

			right := prepare(fillWorld(t, "2024-01-02", offspring))
			right.load(correction())
			right.backfill(day("2024-01-12"))
			if status != model.Published {
				t.Errorf("the restatement is %s", status)
			}
			w.same(w.levels(), right.levels())
			w.verifies()
		})
	}
}
