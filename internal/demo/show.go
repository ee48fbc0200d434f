package demo

import (
	"bytes"
	_ "embed"
	"fmt"
	"math"
	"strings"
	"text/template"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/rulebook"
)

// Show is three small rulebooks that are produced every day of the week. Their
// schedules first fire just after the demo is ready, so that a newcomer can watch.
type Show struct {
	// FirstDay is the first that a schedule produces.
	FirstDay calendar.Date `json:"first_day"`
	Zone     string        `json:"zone"`
	// Time is when the schedules fire, as a rulebook writes it. It is empty until they are applied.
	Time string `json:"time"`
}

// The rulebooks of the show.
const (
	LateRulebook   rulebook.ID = "live-late-file"
	HeldRulebook   rulebook.ID = "live-bad-price"
	ReviewRulebook rulebook.ID = "live-review"
)

var showRulebooks = []rulebook.ID{LateRulebook, HeldRulebook, ReviewRulebook}

const (
	showHistoryDays = 120
	stocksInEach    = 8
	splitAfterDays  = 6
)

const (
	// badStock has its price given in pence on the first day.
	badStock market.ID = "LIVE-B3"
	// splitStock splits two for one, some days after the first, so that there is an action to look forward to.
	splitStock market.ID = "LIVE-A2"
)

// newShow begins on the day of a moment, in a zone where that day is not about to end.
func newShow(at time.Time) (Show, error) {
	show := Show{Zone: "UTC"}
	if at.UTC().Hour() == 23 {
		show.Zone = "America/New_York"
	}
	today, err := show.dayAt(at)
	show.FirstDay = today
	return show, err
}

func (s Show) local(at time.Time) (time.Time, error) {
	zone, err := time.LoadLocation(s.Zone)
	if err != nil {
		return at, fmt.Errorf("reading the demo's time zone: %w", err)
	}
	return at.In(zone), nil
}

func (s Show) dayAt(at time.Time) (calendar.Date, error) {
	local, err := s.local(at)
	return calendar.DateOf(local), err
}

func (s Show) base() calendar.Date { return s.FirstDay.AddDays(-showHistoryDays) }

// stocksOf returns a rulebook's stocks. No other rulebook holds them.
func stocksOf(id rulebook.ID) (stocks []market.ID) {
	letter := map[rulebook.ID]string{LateRulebook: "A", HeldRulebook: "B", ReviewRulebook: "C"}[id]
	for number := 1; number <= stocksInEach; number++ {
		stocks = append(stocks, market.ID(fmt.Sprintf("LIVE-%s%d", letter, number)))
	}
	return stocks
}

// closeOf makes up a price from waves of several lengths, so that any day's can be had without the days before.
func closeOf(id market.ID, date calendar.Date) float64 {
	seed := 0.0
	for _, letter := range id {
		seed = math.Mod(float64(seed*31)+float64(letter), 97)
	}
	price := 40 + seed
	for _, days := range []float64{2.7, 7.3, 23, 71, 263} {
		size := 0.002 * math.Sqrt(days)
		angle := 2 * math.Pi * float64(date) / (days * (1 + seed/400))
		price *= 1 + float64(size*math.Sin(angle+seed))
	}
	return price
}

const pricesHeader = "date,id,close\n"

// closesOf returns a rulebook's rows of a day. With slip, one is in pence.
func (s Show) closesOf(id rulebook.ID, date calendar.Date, slip bool) string {
	var rows strings.Builder
	for _, stock := range stocksOf(id) {
		price := closeOf(stock, date)
		if stock == splitStock && date >= s.FirstDay.AddDays(splitAfterDays) {
			price /= 2
		}
		price = math.Round(price*100) / 100
		if slip && stock == badStock {
			price *= 100
		}
		fmt.Fprintf(&rows, "%s,%s,%.2f\n", date, stock, price)
	}
	return rows.String()
}

// history returns, by name, the files of all that the show needs before its first day.
func (s Show) history() map[string]string {
	const yearsOpen = 10
	// The first review looks back to the end of the month before the base date.
	first := s.base().AddMonths(-2)
	var securities, shares, members, prices, weekends strings.Builder
	for _, id := range showRulebooks {
		for i, stock := range stocksOf(id) {
			fmt.Fprintf(&securities, "%s,GBP,Made-up company %[1]s,GB,every-day\n", stock)
			fmt.Fprintf(&shares, "%s,%s,%d000000\n", first, stock, 200+25*i)
			fmt.Fprintf(&members, "%s,%s,%s\n", first, id, stock)
		}
		for date := first; date < s.FirstDay; date++ {
			prices.WriteString(s.closesOf(id, date, false))
		}
	}
	for date := first; date < s.FirstDay.AddMonths(12*yearsOpen); date++ {
		if day := date.Weekday(); day == time.Saturday || day == time.Sunday {
			fmt.Fprintf(&weekends, "%s,every-day,true\n", date)
		}
	}
	actions := fmt.Sprintf("%s,LIVE-A5,dividend,0.35,\n%s,%s,split,,2\n%s,LIVE-C4,dividend,0.40,\n",
		s.FirstDay.AddDays(2), s.FirstDay.AddDays(splitAfterDays), splitStock, s.FirstDay.AddDays(9))
	return map[string]string{
		"actions.csv":    "date,id,type,amount,ratio\n" + actions,
		"securities.csv": "id,currency,name,country,calendar\n" + securities.String(),
		"shares.csv":     "date,id,shares\n" + shares.String(),
		"members.csv":    "date,universe,id\n" + members.String(),
		"prices.csv":     pricesHeader + prices.String(),
		"holidays.csv":   "date,calendar,open\n" + weekends.String(),
	}
}

//go:embed show.yaml.tmpl
var showText string

var showTemplate = template.Must(template.New("show").Parse(showText))

// rulebookText writes one of the show's rulebooks. It has a schedule once the show has a time.
func (s Show) rulebookText(id rulebook.ID, vendorURL, subscriberDir string) ([]byte, error) {
	settings := struct {
		Show
		ID                 rulebook.ID
		Base               calendar.Date
		Vendor, Subscriber string
	}{s, id, s.base(), vendorURL, subscriberDir}
	var text bytes.Buffer
	if err := showTemplate.ExecuteTemplate(&text, string(id), settings); err != nil {
		return nil, fmt.Errorf("writing the rulebook %s: %w", id, err)
	}
	return text.Bytes(), nil
}
