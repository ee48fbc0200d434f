package rulebook

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	f.Add([]byte(oneCash + "production: {time: 18:30, time_zone: UTC, approvals: {reviews: true}, " +
		"sources: [{table: fx, url: /fx.csv}]}"))
	f.Add([]byte(head + `  - id: a
    hedged: &h {of: X, ratio: {JPY: 0.5}, review: {day: third-friday, months: [3]}}
    changes: [{from: 2024-05-01, hedged: {<<: *h, ratio: null}}]
    exceptions: [{kind: override, date: 2024-05-01, weights: {A: 1}, reason: "x"}]`))
	f.Add([]byte("\xff\xfei\x00d\x00:\x00"))
	for _, source := range shippedSources(f) {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		book, err := Parse("f.yaml", source)
		if err != nil {
			if problems, ok := errors.AsType[Problems](err); !ok || len(problems) == 0 {
				t.Fatalf("the error is %#v, not problems", err)
			}
			return
		}
		if !safeID.MatchString(string(book.ID)) || len(book.Indexes) == 0 {
			t.Fatalf("accepted the id %q with %d indexes", book.ID, len(book.Indexes))
		}
		for _, x := range book.Indexes {
			if !safeID.MatchString(string(x.ID)) || x.Calendar == "" || x.Currency == "" || x.Base.Date.IsZero() ||
				!(x.Base.Value > 0) || len(x.Method.Validate(x)) > 0 {
				t.Fatalf("accepted %+v", x)
			}
		}
	})
}

func BenchmarkParse5000Indexes(b *testing.B) {
	var source strings.Builder
	source.WriteString(head)
	for i := range 5000 {
		fmt.Fprintf(&source,
			"  - id: x%d\n    hedged: {of: X, ratio: 0.5, review: {day: third-friday, months: [3, 9]}}\n", i)
	}
	for b.Loop() {
		if _, err := Parse("b.yaml", []byte(source.String())); err != nil {
			b.Fatal(err)
		}
	}
}
