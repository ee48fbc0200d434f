package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
)

// The days of the story that a pinned release is stopped in the middle of.
const (
	storyFirstPrice = "2023-12-01"
	storyBackfilled = "2025-05-16"
	// storyPinned is the last day that the release has data for. It is the day before May's reviews and rolls.
	storyPinned = "2025-05-29"
	storyReview = "2025-05-30"
	storyEnd    = "2025-06-03"
	// storyWithoutRates is a roll day that has no exchange rates at all.
	storyWithoutRates = "2025-03-31"
)

// storyActions are in the order of the table's columns: date, id, type, amount, ratio, price and target.
var storyActions = []string{
	"2025-02-11,US1,split,,2,,",
	"2025-02-18,US2,special-dividend,12,,,",
	"2025-02-20,US4,rights,,0.25,40,",
	"2025-02-25,P1,spin-off,15,0.5,,NEW1",
	"2025-04-08,US7,merger,,0.8,,US6",
	"2025-04-15,US8,delisting,,,,",
	"2025-05-20,P2,spin-off,,0.5,,NEW2",
	"2025-05-22,DE2,split,,3,,",
}

// storyJumps are the factors by which actions, and three real crashes, move a price on a day.
var storyJumps = map[string]float64{
	"2025-02-11 US1": 0.5, "2025-02-18 US2": 0.88, "2025-02-20 US4": 0.89, "2025-02-25 P1": 0.86,
	"2025-05-20 P2": 0.88, "2025-05-22 DE2": 1.0 / 3,
	"2025-05-21 D1": 0.42, "2025-05-28 A1": 0.43, "2025-05-29 D2": 0.44,
}

// storyLists are the universes' whole lists by date.
var storyLists = []struct{ date, universe, ids string }{
	{"2024-12-02", "large", "US1 US2 US3 US4 US5 US6 US7 US8 DE1 DE2 DE3 GB1 GB2 JP1"},
	{"2025-04-25", "large", "US1 US2 US3 US4 US5 US6 DE1 DE2 DE3 GB1 GB2 JP1 JP2"},
	{"2024-12-02", "rated", "US1 US2 US3 US4 US5 US6 DE1 DE2 DE3 GB1 GB2 JP1 JP2 P1 P2"},
	{"2024-12-02", "parents", "P1 P2 C1 C2"},
	{"2025-02-27", "parents", "P1 P2 C1 C2 C3"},
	{"2025-05-21", "parents", "P1 P2 C1 C2 C3 C4"},
	{"2024-12-02", "chosen", "C1 C2 C3 C4"},
	{"2025-04-25", "chosen", "C2 C3 C4 C5"},
	{"2024-12-02", "sudden", "A1 C1 C2 C3"},
	{"2025-05-28", "sudden", "A1 C1 C2 C4"},
}

// storySecurity describes a made-up random walk.
type storySecurity struct {
	id, currency, country string
	price, volatility     float64
	// from and through bound its prices.
	from, through string
	// yield is paid in four parts a year.
	yield float64
}

func storySecurities() []storySecurity {
	var all []storySecurity
	add := func(ids string, like storySecurity) {
		for _, id := range strings.Fields(ids) {
			like.id = id
			all = append(all, like)
		}
	}
	const recently = "2024-10-01"
	add("US1 US2 US3 US4 US5 US6 P1 P2", storySecurity{"", "USD", "US", 100, 0.01, storyFirstPrice, storyEnd, 0.02})
	add("US7", storySecurity{"", "USD", "US", 80, 0.01, recently, "2025-04-07", 0})
	add("US8", storySecurity{"", "USD", "US", 60, 0.01, recently, "2025-04-14", 0})
	add("DE1 DE2 DE3", storySecurity{"", "EUR", "DE", 120, 0.01, storyFirstPrice, storyEnd, 0.03})
	add("GB1 GB2", storySecurity{"", "GBX", "GB", 4000, 0.01, storyFirstPrice, storyEnd, 0.04})
	add("JP1 JP2", storySecurity{"", "JPY", "JP", 9000, 0.01, storyFirstPrice, storyEnd, 0.015})
	add("NEW1", storySecurity{"", "USD", "US", 30, 0.01, "2025-02-28", storyEnd, 0})
	add("NEW2", storySecurity{"", "USD", "US", 25, 0.01, "2025-05-23", storyEnd, 0})
	add("A1 C1 C2 C3 C4 C5 D1 D2 D3 D4", storySecurity{"", "USD", "US", 70, 0.01, recently, storyEnd, 0})
	add("F1 F2 F3 F4 F5 F6 F7", storySecurity{"", "USD", "US", 90, 0.004, "2023-09-01", storyEnd, 0.04})
	add("EQUITY", storySecurity{"", "USD", "US", 5000, 0.005, recently, storyEnd, 0})
	add("EU-EQUITY", storySecurity{"", "EUR", "DE", 500, 0.005, recently, storyEnd, 0})
	add("BOND", storySecurity{"", "USD", "US", 200, 0.002, recently, storyEnd, 0})
	return all
}

// story is made-up, seeded data for the rulebooks in testdata/pin.
type story struct {
	random *rand.Rand
	days   []calendar.Date
	// tables holds each table's header and rows.
	tables map[string][]string
}

func newStory(t *testing.T) *story {
	exchange, _ := calendar.Builtin("xnys")
	days, err := exchange.Days(calendar.MustParseDate("2023-09-01"), calendar.MustParseDate(storyEnd))
	if err != nil {
		t.Fatal(err)
	}
	s := &story{random: rand.New(rand.NewPCG(1, 12)), days: days, tables: map[string][]string{
		"securities": {"id,currency,country,sector"},
		"prices":     {"date,id,close,volume"},
		"actions":    append([]string{"date,id,type,amount,ratio,price,target"}, storyActions...),
		"shares":     {"date,id,shares,float", "2025-05-21,US6,290000000,0.9"},
		"members":    {"date,universe,id"},
		"fx":         {"date,base,quote,rate,tenor"},
		"rates":      {"date,id,rate"},
		"withholding": {
			"date,country,rate", "2023-01-02,US,30", "2023-01-02,DE,26", "2023-01-02,GB,0", "2023-01-02,JP,15",
		},
		"holidays":    {"date,calendar", "2025-03-12,xnys"},
		"funds":       {"id,fund,type,surveyed"},
		"allocations": {"date,id,category,asset_class,weight"},
		"ratings":     {"date,id,moat,fair_value"},
		"etfs": {
			"date,id,sponsor,ucits,group,category,strategic_beta,high_yield,aum,inception,medalist,yield,fee",
		},
		"exposures": {"date,id,factor,value"},
	}}
	market := make([]float64, len(days))
	for i := range market {
		market[i] = 0.6 * s.random.NormFloat64()
	}
	for i, security := range storySecurities() {
		s.addSecurity(i, security, market)
	}
	for _, list := range storyLists {
		for _, id := range strings.Fields(list.ids) {
			s.add("members", "%s,%s,%s", list.date, list.universe, id)
		}
	}
	s.addRates()
	s.addSurveys()
	s.addETFs()
	return s
}

func (s *story) add(table, format string, values ...any) {
	s.tables[table] = append(s.tables[table], fmt.Sprintf(format, values...))
}

// addSecurity adds the prices, dividends, shares and rating of the nth security.
func (s *story) addSecurity(n int, security storySecurity, market []float64) {
	sectors := []string{"energy", "finance", "health", "technology", "utilities"}
	s.add("securities", "%s,%s,%s,%s", security.id, security.currency, security.country, sectors[n%len(sectors)])
	s.add("shares", "2024-10-01,%s,%d,%.2f", security.id, (1+n*7%5)*100_000_000, 1-0.05*float64(n%4))
	price := security.price
	for i, day := range s.days {
		date := day.String()
		if date < security.from || date > security.through {
			continue
		}
		price *= math.Exp(security.volatility * (market[i] + s.random.NormFloat64()))
		volume := 800 + s.random.IntN(400)
		if jump, ok := storyJumps[date+" "+security.id]; ok {
			price *= jump
			volume *= 6
		}
		if security.yield > 0 && (i+5*n)%63 == 0 {
			dividend := security.price * security.yield / 4
			dividend *= s.splitsThrough(date, security.id)
			price -= dividend
			s.add("actions", "%s,%s,dividend,%.2f,,,", date, security.id, dividend)
		}
		s.add("prices", "%s,%s,%.2f,%d000", date, security.id, price, volume)
		if date == "2025-01-02" && security.yield > 0 {
			s.add("ratings", "%s,%s,wide,%.2f", date, security.id, price*(0.95+0.15*s.random.Float64()))
		}
	}
}

// splitsThrough returns the factor by which a security's splits have divided its amounts per share.
func (s *story) splitsThrough(date, id string) float64 {
	factor := 1.0
	for _, action := range storyActions {
		cells := strings.Split(action, ",")
		if cells[0] <= date && cells[1] == id && cells[2] == "split" {
			factor *= storyJumps[cells[0]+" "+id]
		}
	}
	return factor
}

func (s *story) addRates() {
	pairs := []struct {
		quote         string
		spot, forward float64
	}{{"EUR", 0.92, 0.9985}, {"GBP", 0.79, 1.0002}, {"JPY", 148, 0.9968}}
	for _, day := range s.days {
		date := day.String()
		if date >= "2024-10-01" {
			s.add("rates", "%s,SECURED,%.3f", date, 4.3+0.02*s.random.NormFloat64())
			s.add("rates", "%s,UNSECURED,%.3f", date, 4.4+0.02*s.random.NormFloat64())
		}
		for i := range pairs {
			pair := &pairs[i]
			pair.spot *= math.Exp(0.004 * s.random.NormFloat64())
			if date == storyWithoutRates {
				continue
			}
			s.add("fx", "%s,USD,%s,%.6g,spot", date, pair.quote, pair.spot)
			if date >= "2025-01-02" {
				s.add("fx", "%s,USD,%s,%.6g,1M", date, pair.quote, pair.spot*pair.forward)
			}
		}
	}
}

func (s *story) addSurveys() {
	for fund := range 9 {
		s.add("funds", "G%d,fund-%[1]d,open-end,true", fund)
		month := calendar.MustParseDate("2023-08-01")
		for ; month.String() < "2025-05-01"; month = (month + 31).MonthStart() {
			home := 0.4 + 0.05*s.random.Float64()
			other := 0.25 + 0.05*s.random.Float64()
			const row = "%s,G%d,growth,%s,%.3f"
			s.add("allocations", row, month-1, fund, "home-equity", home)
			s.add("allocations", row, month-1, fund, "other-equity", other)
			s.add("allocations", row, month-1, fund, "bond", 0.95-home-other)
			s.add("allocations", row, month-1, fund, "unlisted", 0.05)
		}
	}
}

func (s *story) addETFs() {
	groups := []string{
		"equity", "equity", "fixed-income", "fixed-income", "fixed-income", "fixed-income", "alternative",
	}
	for i, group := range groups {
		for _, date := range []string{"2024-10-31", "2025-01-31", "2025-04-30"} {
			yield := 0.035 + 0.002*float64(i) + 0.002*s.random.Float64()
			s.add("etfs", "%s,F%d,acme,true,%s,category-%d,false,false,900000000,2015-01-05,silver,%.4f,0.002",
				date, i+1, group, min(i, 4), yield)
		}
		s.add("exposures", "2024-10-31,F%d,duration,%.2f", i+1, 10*s.random.Float64())
	}
}

// write writes the rows dated in (after, through] to a folder. Those without a date go with an empty after.
func (s *story) write(t *testing.T, dir, after, through string) {
	for table, lines := range s.tables {
		dated := strings.HasPrefix(lines[0], "date,")
		kept := []string{lines[0]}
		for _, row := range lines[1:] {
			date, _, _ := strings.Cut(row, ",")
			if (dated && date > after && date <= through) || (!dated && after == "") {
				kept = append(kept, row)
			}
		}
		if len(kept) > 1 {
			writeFile(t, dir, table+".csv", strings.Join(kept, "\n")+"\n")
		}
	}
}

// scaledClose returns a prices table of one row, with a close multiplied by a factor.
func (s *story) scaledClose(t *testing.T, date, id string, factor float64) string {
	for _, row := range parseCSV(t, strings.Join(s.tables["prices"], "\n")) {
		if row["date"] == date && row["id"] == id {
			return fmt.Sprintf("date,id,close\n%s,%s,%.2f\n", date, id, number(t, row["close"])*factor)
		}
	}
	t.Fatalf("%s has no close on %s", id, date)
	return ""
}
