package rulebook

import (
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/derived"
	"example.com/indexflow/engine/market"
)

// head takes five lines, so that what follows starts on line 6.
const head = `id: book
calendar: xnys
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
`

const oneCash = head + "  - {id: a, cash: {rate: R}}\n"

func mustParse(t *testing.T, source string) *Rulebook {
	t.Helper()
	book, err := Parse("b.yaml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return book
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

func TestIndexesInheritAndOverrideTheDefaults(t *testing.T) {
	book := mustParse(t, "returns: [PR, TR]\n"+head+`
  - {id: a, name: The first, currency_basket: {of: world, rate: R}}
  - id: b
    calendar: xlon
    currency: GBP
    base: {date: 2024-02-01, value: 100}
    returns: [PR]
    currencies: [GBP, EUR]
    currency_basket: {of: world}
  - {id: c, cash: {rate: R}}
`)
	a, b, c := book.Indexes[0], book.Indexes[1], book.Indexes[2]
	equal(t, "a", *a, engine.Index{
		ID: "a", Name: "The first", Calendar: "xnys", Currency: "USD", Returns: []engine.Return{"PR", "TR"},
		Base: engine.Base{Date: calendar.MustParseDate("2024-01-02"), Value: 1000}, Method: a.Method,
	})
	equal(t, "b", *b, engine.Index{
		ID:         "b",
		Calendar:   "xlon",
		Currency:   "GBP",
		Returns:    []engine.Return{"PR"},
		Currencies: []market.Currency{"GBP", "EUR"},
		Base:       engine.Base{Date: calendar.MustParseDate("2024-02-01"), Value: 100},
		Method:     b.Method,
	})
	equal(t, "returns of an index without variants", c.Returns, nil)
	equal[engine.Method](t, "cash", c.Method, &derived.Cash{Rate: derived.Rate{ID: "R"}, Basis: 360})
	equal(t, "policy", book.Restatement, Policy{Window: 2})
	equal(t, "limits", book.Limits(), engine.Limits{
		MaxUnpriced: 0.2, MaxMove: 0.5, MaxRateMove: 0.25, MaxRateAge: 5, Checker: checks.Defaults(),
	})
	_, line := book.Locate("b")
	equal(t, "line of b", line, 9)
}

func TestCalendarFallsBackToTheFirstIndex(t *testing.T) {
	source := strings.Replace(head, "calendar: xnys\n", "", 1) + `
  - {id: a, calendar: xtks, cash: {rate: R}}
  - {id: b, calendar: xlon, cash: {rate: R}}`
	equal(t, "calendar", mustParse(t, source).Calendar, "xtks")
}

func TestIDsStayAsWritten(t *testing.T) {
	for _, id := range []string{
		"007", "NO", "1e3", "NA", "NULL", "TRUE", "on", "0x1F", "0o17", "1_000", "2024-01-02", "1.10", ".inf", ".NaN",
		"0700.HK", "^GSPC", "BRK B",
	} {
		for _, form := range []string{
			"decrement: {of: ID, points: 1}", "decrement:\n      of: ID\n      points: 1",
			"decrement: {of: 'ID', points: 1}", "decrement: {points: 1, of: !!str ID}",
		} {
			book := mustParse(t, head+"  - id: a\n    "+strings.Replace(form, "ID", id, 1))
			equal(t, form, book.Indexes[0].Method.(*derived.Decrement).Of, market.ID(id))
		}
	}
	book := mustParse(t, head+"  - {id: 007, cash: {rate: R}, exceptions: [{kind: override, date: 2024-03-15, "+
		"reason: x, weights: {007: 0.5, NO: 0.25, 1e3: 0.25}}]}")
	equal(t, "id", book.Indexes[0].ID, "007")
	equal(t, "keys", book.Indexes[0].Exceptions[0].Weights, map[market.ID]float64{"007": 0.5, "NO": 0.25, "1e3": 0.25})
}

func TestNumbersAreDecimal(t *testing.T) {
	for text, want := range map[string]float64{"010": 10, "1e3": 1000, "1_500": 1500, ".5": 0.5, "+2": 2, `"7"`: 7} {
		book := mustParse(t, head+"  - {id: a, decrement: {of: X, points: "+text+"}}")
		equal(t, text, *book.Indexes[0].Method.(*derived.Decrement).Points, want)
	}
}

func hedgeOfX(lag int, ratio derived.HedgeRatio) *derived.Hedged {
	h := &derived.Hedged{}
	h.SetDefaults()
	h.Of = "X"
	h.Lag = lag
	h.Ratio = ratio
	return h
}

func TestAnchorsAndMergeKeys(t *testing.T) {
	book := mustParse(t, head+`
  - {id: a, hedged: &first {of: X, lag: 2, ratio: {JPY: 0.5}}}
  - {id: b, hedged: &second {of: Y, lag: 3, review: {day: third-friday}}}
  - {id: c, hedged: *first}
  - id: d
    hedged:
      lag: 0
      <<: [*first, *second]
  - {id: e, hedged: {<<: *first, ratio: null}}
`)
	equal(t, "alias", book.Indexes[2].Method, book.Indexes[0].Method)
	merged := hedgeOfX(0, derived.HedgeRatio{ByCurrency: map[market.Currency]float64{"JPY": 0.5}})
	merged.Review = calendar.Rule{Day: calendar.ThirdFriday}
	equal[engine.Method](t, "own keys, then the earlier merge", book.Indexes[3].Method, merged)
	equal(t, "null restores the default", book.Indexes[4].Method.(*derived.Hedged).Ratio, derived.HedgeRatio{All: 1})
}

func TestAWrittenDayRuleInheritsNoMonths(t *testing.T) {
	type settings struct {
		Review calendar.Rule `yaml:"review"`
	}
	s := settings{calendar.Rule{Day: calendar.ThirdFriday, Months: []time.Month{time.June}}}
	r := newReader("b.yaml")
	r.read(r.document("review: {day: last-business-day}"), &s, "")
	equal(t, "rule", s.Review, calendar.Rule{Day: calendar.LastBusinessDay})
}

func TestChangesAreLaidOverTheSettingsBefore(t *testing.T) {
	x := mustParse(t, head+`
  - id: a
    hedged: {of: X, lag: 0, ratio: {JPY: 0.5, EUR: 0.2}}
    changes:
      - {from: 2024-03-01, hedged: {lag: 2}}
      - {from: 2024-04-01, hedged: {ratio: {JPY: null, GBP: 0.1}}}
      - {from: 2024-05-01, hedged: {ratio: 0.7, lag: null}}
`).Indexes[0]
	type ratios = map[market.Currency]float64
	for day, want := range map[string]derived.Hedged{
		"2024-02-29": {Lag: 0, Ratio: derived.HedgeRatio{ByCurrency: ratios{"JPY": 0.5, "EUR": 0.2}}},
		"2024-03-01": {Lag: 2, Ratio: derived.HedgeRatio{ByCurrency: ratios{"JPY": 0.5, "EUR": 0.2}}},
		"2024-04-01": {Lag: 2, Ratio: derived.HedgeRatio{ByCurrency: ratios{"GBP": 0.1, "EUR": 0.2}}},
		"2024-05-01": {Lag: 1, Ratio: derived.HedgeRatio{All: 0.7}},
	} {
		equal[engine.Method](t, day, x.MethodOn(calendar.MustParseDate(day)), hedgeOfX(want.Lag, want.Ratio))
	}
}

func TestFilesSavedOnWindows(t *testing.T) {
	source := "# Zürich\n" + head + "  - id: a\n    name: Café €\n    cash:\n      rate:\tR\t# tab\n\t\n\t# more\n"
	crlf := strings.ReplaceAll(source, "\n", "\r\n")
	wide := func(text string, bigEndian bool) string {
		var b []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			if bigEndian {
				unit = unit<<8 | unit>>8
			}
			b = append(b, byte(unit), byte(unit>>8))
		}
		return string(b)
	}
	want := mustParse(t, source)
	equal(t, "name", want.Indexes[0].Name, "Café €")
	for name, text := range map[string]string{
		"CRLF":              crlf,
		"CR":                strings.ReplaceAll(source, "\n", "\r"),
		"UTF-8 mark":        "\uFEFF" + crlf,
		"UTF-16":            wide("\uFEFF"+crlf, false),
		"UTF-16BE":          wide("\uFEFF"+crlf, true),
		"UTF-16, unmarked":  wide(crlf, false),
		"ANSI in a comment": strings.ReplaceAll(crlf, "ü", "\xfc"),
		"no-break spaces":   strings.ReplaceAll(source, " ", "\u00a0"),
	} {
		got := mustParse(t, text)
		equal(t, name, got.Indexes, want.Indexes)
		equal(t, name+" lines", got.lines, want.lines)
		equal(t, name+" source", string(got.Source), text)
	}
}

func TestDocumentMarkers(t *testing.T) {
	for _, source := range []string{
		"---\n" + oneCash, "# note\n---\n" + oneCash + "...\n", "%YAML 1.2\n---\n" + oneCash, oneCash + "---\n",
	} {
		equal(t, source, mustParse(t, source).ID, "book")
	}
}
