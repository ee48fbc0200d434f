package rulebook

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
)

func problemsOf(t *testing.T, source string) Problems {
	t.Helper()
	book, err := Parse("b.yaml", []byte(source))
	problems, ok := errors.AsType[Problems](err)
	if !ok || book != nil {
		t.Fatalf("got %v and the error %v, want problems alone", book, err)
	}
	return problems
}

func TestEachFaultIsOneProblemWithItsLine(t *testing.T) {
	index := func(keys string) string { return head + "  - id: a\n    " + strings.ReplaceAll(keys, "\n", "\n    ") }
	top := func(old, replacement string) string { return strings.Replace(oneCash, old, replacement, 1) }
	production := func(keys string) string {
		return oneCash + "production:\n  time: 18:30\n  time_zone: UTC\n  " + keys
	}
	const cash = "cash: {rate: R}\n"
	for _, c := range []struct {
		source string
		line   int
		want   string
	}{
		{"", 0, "the file is empty"},
		{"# nothing\n", 0, "the file is empty"},
		{"date,id,close\n", 1, "not a rulebook"},
		{"PK\x03\x04", 1, "save the file as UTF-8"},
		{oneCash + "---\n" + oneCash, 8, "a second YAML document"},
		{head + "\t- id: a", 6, "indented with a tab"},
		{head + "\u3000- id: a", 6, "a wide space"},
		{oneCash + "name: Caf\xe9", 7, "its code page cannot be told"},
		{top("xnys", "XNYS"), 2, "write xnys"},
		{index("cash: {rate: R"), 7, "not valid YAML"},
		{index("cash: *other"), 7, "*other refers to no anchor"},
		{index("cash: &self {rate: *self}"), 7, "*self refers to no anchor"},
		{index("cash: !include other.yaml"), 7, "the YAML tag !include"},
		{index("cash: {<<: R}"), 7, "<< merges keys and values"},
		{index("cash:\n  rate: R\n  rate: S"), 9, `"rate" is already set on line 8`},
		{head + "  []", 5, "the list is empty"},
		{top("id: book\n", ""), 1, "the key id is missing"},
		{top("id: book", "id: ../book"), 1, "cannot be an id"},
		{top("id: a", "id: a.b"), 6, "cannot be an id"},
		{top("calendar:", "calender:"), 2, "did you mean calendar?"},
		{top("calendar: xnys\n", ""), 5, "index a: there is no calendar"},
		{"id: b\ncalendar: xnys\ncurrency: USD\nindexes: [{id: a, basket: {members: [A], weighting: equal}}]",
			4, "there is no base"},
		{top("USD", "usd"), 3, "did you mean USD?"},
		{top("USD", "UDS"), 3, "ISO 4217"},
		{top("USD", "GBX"), 3, "calculate the index in GBP"},
		{top("USD", "LOCAL"), 3, "list LOCAL under currencies"},
		{top("2024-01-02", "01/02/2024"), 4, "like 2024-06-28"},
		{top("2024-01-02", "2023-02-29"), 4, "is not a date"},
		{top("2024-01-02", "1969-12-31"), 4, "outside the calendars"},
		{top("1000", "0"), 4, "above zero"},
		{top("1000", "1,000"), 4, "no thousands mark"},
		{top("1000", ".inf"), 4, "not a number"},
		{top("1000", "NaN"), 4, "not a number"},
		{top("1000", "1e999"), 4, "not a number"},
		{top("1000", "0x10"), 4, "not a number"},
		{oneCash + "returns: [PR, gr]", 7, "did you mean GR?"},
		{oneCash + "returns: [PR, PR]", 7, "listed twice"},
		{oneCash + "returns: PR", 7, "square brackets"},
		{oneCash + "currencies: []", 7, "the list is empty"},
		{oneCash + "  - {id: a, cash: {rate: S}}", 7, "already used on line 6"},
		{index("name: A"), 6, "it has no method"},
		{index("csah: {rate: R}"), 7, "did you mean cash?"},
		{index("excess-return: {of: X, rate: R}"), 7, "did you mean excess_return?"},
		{index(cash + "decrement: {of: X, points: 1}"), 8, "two methods"},
		{index("cash:"), 7, "found nothing"},
		{index("cash: {rat: R}"), 7, "did you mean rate?"},
		{index("decrement:\n  points: 1\n  of: {a: b}"), 9, "quote text that holds a colon"},
		{index("cash: {rate: R, basis: 360.5}"), 7, "not a whole number"},
		{index("cash:\n  rate: R\n  basis: -1"), 9, "index a: cash.basis: "},
		{index("cash:\n  rate:\n    - {id: R}\n    - {id: S}"), 10, "cash.rate.1.from: "},
		{index("cash: {rate: ''}"), 7, "the value is empty"},
		{index(cash + "returns: [GR]"), 8, "has one series"},
		{index("decrement: {of: X, percent: 5%}"), 7, "write 5% as 5"},
		{index("hedged: {of: X, ratio: 57%}"), 7, "write 57% as 0.57"},
		{index("hedged: {of: X, ratio: [1]}"), 7, "expected a single value or keys and values"},
		{index("hedged: {of: X, ratio: {JYP: 0.5}}"), 7, `unknown currency "JYP"`},
		{index("hedged: {of: X, review: {day: third-fridy}}"), 7, "did you mean third-friday?"},
		{index("hedged: {of: X, review: {months: [3]}}"), 7, "the key day is missing"},
		{index("hedged: {of: X, review: {day: third-friday, months: [13]}}"), 7, "13"},
		{index("decrement: {of: a, points: 1}"), 6, "cycle: a -> a"},
		{index(cash + "changes: [{from: 2024-01-02, cash: {rate: S}}]"), 8, "each after the base date"},
		{index(cash + "changes:\n- {from: 2024-05-01, cash: {rate: S}}\n- {from: 2024-04-01, cash: {rate: T}}"),
			10, "date order"},
		{index(cash + "changes: [{from: 2024-05-01}]"), 8, "nothing changes"},
		{index(cash + "changes: [{from: 2024-05-01, hedged: {lag: 1}}]"), 8, "use one of from, cash"},
		{index(cash + "changes: [{from: 2024-05-01, cash: {bases: null}}]"), 8, "which is not set"},
		{index(cash + "changes: [{from: 2024-05-01, cash: {rate: null}}]"), 8, "the key rate is missing"},
		{index(cash + "changes: [{from: 2024-05-01, cash: {basis: 0}}]"), 8, "index a from 2024-05-01: cash.basis: "},
		{index(cash + "exceptions: [{kind: end, date: 2024-05-01}]"), 8, "the key reason is missing"},
		{index(cash + "exceptions: [{kind: rebase, date: 2024-05-01, reason: x}]"), 8, "a value above zero"},
		{index(cash + "exceptions: [{kind: end, date: 2023-05-01, reason: x}]"), 8, "before the base date"},
		{index(cash + "exceptions: [{kind: skip, date: 2024-05-01, to: 2024-05-02, reason: x}]"), 8,
			"belongs to the kind postpone"},
		{oneCash + "restatement: {window: -1}", 7, "negative"},
		{oneCash + "restatement: {approve_above_bp: 0.1%}", 7, "write 0.1% as 10"},
		{oneCash + "restatement: {approve_above_bp: 1, record_below_bp: 2}", 7, "at or below approve_above_bp"},
		{oneCash + "production: {time: 18:30}", 7, "the key time_zone is missing"},
		{oneCash + "production: {time: 18:30, time_zone: Europe/Londres}", 7, "unknown time zone"},
		{oneCash + "production: {time: 18:30, time_zone: Local}", 7, "unknown time zone"},
		{production("deadline: 6pm"), 10, "24-hour clock"},
		{production("deadline: 24:00"), 10, "24-hour clock"},
		{production("retry: 30"), 10, "like 30s"},
		{production("retry: 0s"), 10, "above zero"},
		{production("days_after: -1"), 10, "0 to 7 days"},
		{production("checks: {max_unpriced: 20}"), 10, "a fraction from 0 to 1"},
		{production("checks: {}\nchecks: {}"), 10, "also stands at the top"},
		{oneCash + "checks:\n  off: [price-mvoe]", 8, "did you mean price-move?"},
		{oneCash + "checks:\n  prices: {min_move: 8}", 8, "checks.prices.min_move: the value is out of range"},
		{oneCash + "checks:\n  accept: [{check: stale-price, item: A, reason: halt}]", 8, "the key until is missing"},
		{oneCash + "checks:\n  references: {only: [A]}", 8, "add require"},
		{index(cash + "exceptions: [{kind: accept, date: 2040-01-02, to: 2040-02-01, check: x, reason: r}]"), 8,
			"there is no check"},
		{production("approvals: {reviews: [hedge-roll]}"), 10, "use one of reconstitution, rebalance"},
		{production("approvals: {reviews: always}"), 10, "write true, false or a list"},
		{production("sources:\n    - {table: prices, url: 'gopher://localhost/x'}"), 11, "production: sources.0: "},
		{production("sources:\n    - table: prices\n      uri: /data/prices.csv"), 12, "did you mean url?"},
	} {
		t.Run(c.want, func(t *testing.T) {
			got := problemsOf(t, c.source)
			if len(got) != 1 || got[0].Line != c.line || !strings.Contains(got[0].Message, c.want) {
				t.Errorf("want one problem on line %d, got:\n%v\nfor:\n%s", c.line, got, c.source)
			}
		})
	}
}

func TestProblemsComeTogetherInLineOrder(t *testing.T) {
	got := problemsOf(t, head+`  - {id: a, hedged: &shared {of: X, lagg: 1}}
  - {id: b, hedged: *shared}
  - {id: c, base: {date: 2024-01-02}, cash: {rate: R}}
nmae: Late
`)
	equal(t, "problems", got.Error(), `b.yaml:6: index a: hedged: unknown key "lagg"; did you mean lag?
b.yaml:8: index c: base: the key value is missing; add it (the level on that day)
b.yaml:9: unknown key "nmae"; did you mean name?`)
}

func TestLimits(t *testing.T) {
	multiplied, chained, indented := "a0: &a0 [x, x]\n", "a0: &a0 [x]\n", ""
	for i := 1; i < 40; i++ {
		multiplied += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9)+"x")
		chained += fmt.Sprintf("a%d: &a%d [*a%d]\n", i, i, i-1)
		indented += strings.Repeat(" ", i) + "a:\n"
	}
	changed := head + "  - id: a\n    basket: {weighting: equal, members: ["
	for i := range 2000 {
		changed += fmt.Sprintf("S%d, ", i)
	}
	changed += "]}\n    changes:\n"
	for i := range 600 {
		changed += fmt.Sprintf("      - {from: %s, basket: {weighting: equal}}\n", calendar.NewDate(2025, 1, i))
	}
	for source, want := range map[string]string{
		oneCash + strings.Repeat("#", maxBytes): "larger than 8 MiB",
		"a: " + strings.Repeat("[", 10_000):     "nested more than 32 deep",
		strings.Repeat("- ", 10_000) + "x":      "nested more than 32 deep",
		indented:                                "nested more than 32 deep",
		changed:                                 "written out at each change",
		chained:                                 "nested more than 32 deep",
		multiplied:                              "more than 1000000 values",
		head + strings.Repeat("  - x\n", 500):   "more than 100 problems",
	} {
		if got := problemsOf(t, source); !strings.Contains(got.Error(), want) || len(got) > maxProblems+1 {
			t.Errorf("want %q, got %.300s", want, got.Error())
		}
	}
}
