package tests

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
)

// universe is made-up securities with seeded prices on a run of weekdays.
type universe struct {
	days   []calendar.Date
	ids    []string
	closes []float64
	random *rand.Rand
}

func newUniverse(securities, days int) *universe {
	u := &universe{random: rand.New(rand.NewPCG(1, 2))}
	weekdays, _ := calendar.Builtin("weekdays")
	// The last days fall mid-month, whatever the length.
	for d := weekdays.Shift(calendar.MustParseDate("2025-05-15"), 1-days); len(u.days) < days; d = weekdays.Next(d) {
		u.days = append(u.days, d)
	}
	for i := range securities {
		u.ids, u.closes = append(u.ids, fmt.Sprintf("S%05d", i)), append(u.closes, 20+180*u.random.Float64())
	}
	return u
}

func (u *universe) last() string { return u.days[len(u.days)-1].String() }

// writePrices walks the prices on over some days, and writes them as one table.
func (u *universe) writePrices(b *testing.B, dir string, days []calendar.Date) {
	file, err := os.Create(writeFile(b, dir, "prices.csv", ""))
	if err != nil {
		b.Fatal(err)
	}
	out := bufio.NewWriter(file)
	row := []byte("date,id,close\n")
	for _, d := range days {
		for i, id := range u.ids {
			u.closes[i] *= math.Exp(0.015*u.random.NormFloat64() + 0.001*math.Log(100/u.closes[i]))
			row = append(append(append(d.AppendTo(row), ','), id...), ',')
			row = append(strconv.AppendFloat(row, u.closes[i], 'f', 2, 64), '\n')
			_, _ = out.Write(row) // Flush reports any error
			row = row[:0]
		}
	}
	if err := out.Flush(); err != nil {
		b.Fatal(err)
	}
	if err := file.Close(); err != nil {
		b.Fatal(err)
	}
}

// writeWide writes one equal-weighted index of every security, reviewed monthly.
func (u *universe) writeWide(b *testing.B) (rulebook, data string) {
	dir := b.TempDir()
	data = filepath.Join(dir, "data")
	u.writePrices(b, data, u.days)
	writeFile(b, data, "securities.csv", "id,currency\n"+strings.Join(u.ids, ",USD\n")+",USD\n")
	return writeFile(b, dir, "wide.yaml", fmt.Sprintf(`id: wide
calendar: weekdays
currency: USD
base: {date: %s, value: 1000}
indexes:
  - id: wide
    basket: {members: [%s], weighting: equal, review: {day: last-business-day}}
`, u.days[0], strings.Join(u.ids, ", "))), data
}

// writeProvider writes float-cap indexes of 500 securities each, in 3 returns and
// 3 currencies, with their reference data. Only the first index holds the first security.
func (u *universe) writeProvider(b *testing.B, indexes int) (rulebook, data string) {
	dir, first := b.TempDir(), u.days[0]
	data = filepath.Join(dir, "data")
	var securities, shares, members, book strings.Builder
	for i, id := range u.ids {
		fmt.Fprintf(&securities, "%s,%s\n", id, []string{"USD,US", "EUR,DE", "JPY,JP"}[i%3])
		fmt.Fprintf(&shares, "%s,%s,%d,0.8\n", first, id, 1e6+u.random.IntN(1e8))
	}
	for n := range indexes {
		fmt.Fprintf(&book, "  - {id: i%04d, basket: {universe: u%04d, weighting: float-cap, "+
			"review: {day: third-friday, months: [6]}}}\n", n, n)
		for k, i := range u.random.Perm(len(u.ids) - 1)[:500] {
			if n+k == 0 {
				i = -1
			}
			fmt.Fprintf(&members, "%s,u%04d,%s\n", first, n, u.ids[i+1])
		}
	}
	writeFile(b, data, "securities.csv", "id,currency,country\n"+securities.String())
	writeFile(b, data, "shares.csv", "date,id,shares,float\n"+shares.String())
	writeFile(b, data, "members.csv", "date,universe,id\n"+members.String())
	writeFile(b, data, "withholding.csv", "date,country,rate\n2000-01-01,US,30\n2000-01-01,DE,26\n2000-01-01,JP,15\n")
	return writeFile(b, dir, "provider.yaml", fmt.Sprintf(`id: provider
calendar: weekdays
currency: USD
base: {date: %s, value: 1000}
returns: [PR, GR, NR]
currencies: [USD, EUR, JPY]
indexes:
%s`, first, &book)), data
}

// writeMarket writes some days' prices, exchange rates and quarterly dividends.
func (u *universe) writeMarket(b *testing.B, days []calendar.Date) (dir string) {
	dir = b.TempDir()
	u.writePrices(b, dir, days)
	var fx, actions strings.Builder
	for _, d := range days {
		fmt.Fprintf(&fx, "%s,USD,EUR,%.4f\n%[1]s,USD,JPY,%.2[3]f\n", d, 0.9+0.01*u.random.Float64(),
			140+u.random.Float64())
		for i := int(d) % 91; i < len(u.ids); i += 91 {
			fmt.Fprintf(&actions, "%s,%s,dividend,0.25\n", d, u.ids[i])
		}
	}
	writeFile(b, dir, "fx.csv", "date,base,quote,rate\n"+fx.String())
	writeFile(b, dir, "actions.csv", "date,id,type,amount\n"+actions.String())
	return dir
}
