package rulebook_test

import (
	"reflect"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/rulebook"
)

func TestAnAmendedRulebookReadsBackTheSame(t *testing.T) {
	books, err := rulebook.ReadFiles([]string{"../../rulebooks"})
	if err != nil {
		t.Fatal(err)
	}
	date := calendar.MustParseDate("2030-03-04")
	for _, book := range books {
		added := map[engine.IndexID][]engine.Exception{}
		for _, index := range book.Indexes {
			added[index.ID] = []engine.Exception{
				{Kind: engine.Rebase, Date: date, Value: 1000.0 / 3, Reason: `a: "b" # {c} \ 日本`},
				{
					Kind: engine.Override, Date: date, Reason: "null",
					Weights: map[market.ID]float64{"0050": 0.1, "=A,B": 0.2, "NULL": 0.3, "<<": 0.2, "1e3": 0.2},
				},
			}
			if _, holds := index.Method.(engine.Remover); holds {
				added[index.ID] = append(added[index.ID], engine.Exception{
					Kind: engine.Remove, Date: date, To: date, Security: "007", Price: new(0.0), Reason: "no",
				})
			}
		}
		text, err := rulebook.Amend(book, rulebook.Amendment{Exceptions: added})
		if err != nil {
			t.Fatal(err)
		}
		again, err := rulebook.Parse(book.File, text)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		for i, index := range book.Indexes {
			index.Exceptions = append(index.Exceptions, added[index.ID]...)
			if !reflect.DeepEqual(again.Indexes[i], index) {
				t.Errorf("index %s reads back as %+v, want %+v", index.ID, again.Indexes[i], index)
			}
		}
	}
}
