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

// writePrices walks the prices on over some days, and writes them as one table.
func (u *universe) writePrices(b testing.TB, dir string, days []calendar.Date) {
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
