package console

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/outlook"
)

// On 9 February cap holds 1,000 AAA at 100, 2,000 BBB at 50, 4,000 CCC at 25 and 1,000 DDD
// at 100. That is 400,000 at a level of 1,000, so its divisor is 400. Its review of 16
// February, which is decided, adds 5,000 NEW at 20. The review of plain is not decided until its day.
const comingRulebook = `
id: coming
calendar: weekdays
currency: USD
base: {date: 2024-01-26, value: 1000}
indexes:
  - id: cap
    basket: {universe: u, weighting: market-cap, review: {day: third-friday, cutoff: previous-month-end}}
  - id: dow
    basket: {members: [AAA, BBB], weighting: price}
  - id: plain
    basket: {members: [BBB], weighting: equal, review: {day: third-friday}}
`

const comingActionsFile = `date,id,type,amount,ratio,price,target
2024-02-12,AAA,split,,2,,
2024-02-13,BBB,special-dividend,5,,,
2024-02-14,CCC,rights,,0.25,15,
2024-02-14,NEW,split,,2,,
2024-02-15,DDD,merger,,1,,AAA
2024-02-19,NEW,special-dividend,1,,,
2024-02-21,BBB,dividend,0.5,,,
2024-02-26,AAA,dividend,1,,,
2024-02-13,OUT,split,,3,,
`

// closesOn gives prices that move by the actions alone.
func closesOn(day calendar.Date) string {
	price := func(before float64, exDate string, after float64) float64 {
		if day < date(exDate) {
			return before
		}
		return after
	}
	rows := fmt.Sprintf("%[1]s,AAA,%[2]g\n%[1]s,BBB,%[3]g\n%[1]s,CCC,%[4]g\n%[1]s,NEW,%[5]g\n", day,
		price(100, "2024-02-12", 50), price(50, "2024-02-13", 45), price(25, "2024-02-14", 23),
		price(20, "2024-02-14", price(10, "2024-02-19", 9)))
	if day < date("2024-02-15") {
		rows += fmt.Sprintf("%s,DDD,100\n", day)
	}
	return rows
}

var comingIndexes = []engine.IndexID{"cap", "dow", "plain"}

// comingDesk has produced 9 February, knowing the actions above.
func comingDesk(t *testing.T) desk {
	d := emptyDesk(t, nil)
	d.apply(comingRulebook)
	prices := "date,id,close\n" + closesOn(date("2023-12-29"))
	for day := date("2024-01-26"); day <= date("2024-02-09"); day++ {
		prices += closesOn(day)
	}
	d.store(map[string]string{
		"securities.csv": "id,currency\nAAA,USD\nBBB,USD\nCCC,USD\nDDD,USD\nNEW,USD\nOUT,USD\nAAB,USD\n",
		"shares.csv": "date,id,shares\n2023-12-01,AAA,1000\n2023-12-01,BBB,2000\n2023-12-01,CCC,4000\n" +
			"2023-12-01,DDD,1000\n2023-12-01,NEW,5000\n",
		"members.csv": "date,universe,id\n2023-12-01,u,AAA\n2023-12-01,u,BBB\n2023-12-01,u,CCC\n2023-12-01,u,DDD\n" +
			"2024-01-31,u,AAA\n2024-01-31,u,BBB\n2024-01-31,u,CCC\n2024-01-31,u,DDD\n2024-01-31,u,NEW\n",
		"actions.csv": comingActionsFile,
		"prices.csv":  prices,
	})
	d.backfill("coming", "2024-02-08", comingIndexes...)
	d.produceRegardless(date("2024-02-09"))
	return d
}

// produceRegardless approves the holds that prices which never move bring about.
func (d desk) produceRegardless(day calendar.Date) {
	d.t.Helper()
	ctx := d.t.Context()
	must(d.sys.Services.Production.Calculate(ctx, "coming", day, comingIndexes))
	for _, hold := range must(d.sys.Services.Store.Holds(ctx, "coming")) {
		d.check(d.sys.Services.Store.DecideHold(ctx, hold.ID, model.HoldApproved, "ada", "made-up prices"))
	}
	d.produce("coming", day, comingIndexes...)
}

// describe words each effect, with its figures to two decimals.
func describe(actions []outlook.Action) []string {
	var lines []string
	for _, action := range actions {
		for _, effect := range action.Effects {
			line := fmt.Sprintf("%s %s %s: %s %s", action.Date.String()[5:], action.ID, action.Type, effect.Index,
				effect.Security)
			if c := effect.Change; c != nil {
				line += fmt.Sprintf(" %.0f>%.0f %.2f>%.2f",
					c.SharesBefore, c.SharesAfter, c.DivisorBefore, c.DivisorAfter)
			}
			if effect.AddedBy != 0 {
				line += " " + effect.AddedBy.Label()
			}
			if effect.Unannounced {
				line += " unannounced"
			}
			lines = append(lines, line)
		}
	}
	return lines
}

func (d desk) expectComing(query string, want ...string) {
	d.t.Helper()
	answer := get[comingActions](d, "/actions?"+query)
	if got := describe(answer.Items); !slices.Equal(got, want) || len(answer.Problems) > 0 {
		d.t.Errorf("%s gives\n%s\n%v, want\n%s", query, strings.Join(got, "\n"), answer.Problems,
			strings.Join(want, "\n"))
	}
}

func TestComingActionsHaveTheEffectsThatHandAndProductionGive(t *testing.T) {
	d := comingDesk(t)
	// The level stays at 1,000, so each divisor is a thousandth of the market value.
	d.expectComing("index=cap",
		"02-12 AAA split: cap AAA 1000>2000 400.00>400.00",
		"02-13 BBB special-dividend: cap BBB 2000>2000 400.00>390.00", // 2,000 × 5 is paid out
		"02-14 CCC rights: cap CCC 4000>5000 390.00>405.00",           // 1,000 × 15 is paid in
		"02-14 NEW split: cap NEW review-1",
		"02-15 DDD merger: cap DDD 1000>0 405.00>305.00",
		"02-15 DDD merger: cap AAA 2000>3000 305.00>355.00",
		// The review goes back to the 2,000 AAA of the shares table, and buys 10,000 NEW at 10.
		"02-19 NEW special-dividend: cap NEW 10000>10000 405.00>395.00 review-1",
		"02-21 BBB dividend: cap BBB 2000>2000 395.00>395.00",
	)
	// One share of each: 100 + 50, then 50 + 50.
	d.expectComing("index=dow&type=split", "02-12 AAA split: dow AAA 1>1 0.15>0.10")
	d.expectComing("days=17&security=AAA&type=dividend&index=cap",
		"02-26 AAA dividend: cap AAA 2000>2000 395.00>395.00")
	d.expect(d.do(http.MethodGet, "/actions?index=plain", ""), http.StatusOK,
		"Without the rebalance of 2024-02-16, which has yet to be decided.")
	d.conforms("get", "/actions", d.do(http.MethodGet, apiRoot+"/actions", ""))
	d.crawl()

	var foreseen, applied []string
	figures := func(day calendar.Date, index engine.IndexID, id market.ID, values ...float64) string {
		return fmt.Sprintf("%s %s %s %.12g", day, index, id, values)
	}
	for _, action := range get[comingActions](d, "/actions").Items {
		for _, e := range action.Effects {
			if c := e.Change; c != nil {
				foreseen = append(foreseen, figures(e.Day, e.Index, e.Security,
					c.PriceBefore, c.PriceAfter, c.SharesBefore, c.SharesAfter, c.DivisorBefore, c.DivisorAfter))
			}
		}
	}
	weekdays := must(calendar.NewSet(nil).Get("weekdays"))
	for day := date("2024-02-12"); day <= date("2024-02-23"); day = weekdays.Next(day) {
		d.store(map[string]string{"prices.csv": "date,id,close\n" + closesOn(day)})
		d.produceRegardless(day)
		for _, index := range comingIndexes {
			for _, a := range must(d.op.Explain(t.Context(), market.ID(index+".PR.USD"), day)).Actions {
				applied = append(applied, figures(day, index, a.ID,
					a.PriceBefore, a.PriceAfter, a.SharesBefore, a.SharesAfter, a.DivisorBefore, a.DivisorAfter))
			}
		}
	}
	slices.Sort(foreseen)
	slices.Sort(applied)
	if !slices.Equal(foreseen, applied) {
		t.Errorf("foreseen:\n%s\napplied:\n%s", strings.Join(foreseen, "\n"), strings.Join(applied, "\n"))
	}
	d.expectComing("index=cap", "02-26 AAA dividend: cap AAA 2000>2000 395.00>395.00")
}

func TestActionsLoadedAfterTheLastPublicationAreMarked(t *testing.T) {
	d := comingDesk(t)
	const unannounced = "index=cap&loaded_after_publication=true"
	d.expectComing(unannounced)

	// One is changed, and one is filed under an id that has been given up by its day.
	d.store(map[string]string{"actions.csv": "date,id,type,amount,target\n2024-02-13,BBB,special-dividend,10,\n" +
		"2024-02-20,AAA,rename,,AAB\n2024-02-22,AAA,dividend,2,\n"})
	must(d.sys.Services.Definitions.AddException(t.Context(), "cap",
		engine.Exception{Kind: engine.Remove, Security: "CCC", Date: date("2024-02-23"), Reason: "sanctions"}, "ada"))
	later := []string{
		"02-20 AAA rename: cap AAA 2000>2000 385.00>385.00 unannounced",
		"02-22 AAA dividend: cap AAB 2000>2000 385.00>385.00 unannounced",
		"02-23 CCC removal: cap CCC 5000>0 385.00>270.00 unannounced", // 5,000 × 23 leaves
	}
	d.expectComing(unannounced,
		append([]string{"02-13 BBB special-dividend: cap BBB 2000>2000 400.00>380.00 unannounced"}, later...)...)
	d.expect(d.do(http.MethodGet, "/actions", ""), http.StatusOK, "4 actions were loaded or changed after")

	// Calculating a day tells no subscriber. Publishing it does.
	day := date("2024-02-12")
	d.store(map[string]string{"prices.csv": "date,id,close\n" + closesOn(day)})
	must(d.sys.Services.Production.Calculate(t.Context(), "coming", day, comingIndexes))
	if count := get[comingActions](d, "/actions").Unannounced; count != 4 {
		t.Errorf("%d actions are unannounced before the day is published, want 4", count)
	}
	d.produceRegardless(day)
	d.expectComing(unannounced)
}

func TestAnActionThatWillStopAnIndexIsToldBeforehand(t *testing.T) {
	d := comingDesk(t)
	d.store(map[string]string{"actions.csv": "date,id,type,amount\n2024-02-20,CCC,special-dividend,500\n"})
	answer := get[comingActions](d, "/actions?security=BBB&type=special-dividend")
	if len(answer.Problems) != 1 || answer.Problems[0].Index != "cap" ||
		!strings.Contains(answer.Problems[0].Message, "is not below the previous close") {
		t.Errorf("the problems are %+v", answer.Problems)
	}
	// What comes before that day, and what the other indexes have, is still there.
	effects := answer.Items[0].Effects
	if len(effects) != 3 || math.Abs(effects[0].Change.DivisorMove()+0.025) > 1e-12 {
		t.Errorf("the effects are %+v", effects)
	}
	for query, want := range map[string]string{
		"days=93": "give from 1 to 92", "days=-1": "give from 1 to 92", "type=splat": "there is no action",
		"index=none": "no rulebook has an index", "security=aaa": "is not in the securities table",
	} {
		d.expect(d.do(http.MethodGet, apiRoot+"/actions?"+query, ""), http.StatusUnprocessableEntity, want)
	}
}
