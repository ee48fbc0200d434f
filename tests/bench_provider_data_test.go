package tests

import (
	"fmt"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
)

// constituents is how many securities each of a provider's indexes holds.
const constituents = 500

// writeReferenceData writes the securities, in three currencies, with their shares and their taxes.
func (u *universe) writeReferenceData(t testing.TB) (dir string) {
	var securities, shares strings.Builder
	for i, id := range u.ids {
		fmt.Fprintf(&securities, "%s,%s\n", id, []string{"USD,US", "EUR,DE", "JPY,JP"}[i%3])
		fmt.Fprintf(&shares, "%s,%s,%d,0.8\n", u.days[0], id, 1e6+u.random.IntN(1e8))
	}
	dir = t.TempDir()
	writeFile(t, dir, "securities.csv", "id,currency,country\n"+securities.String())
	writeFile(t, dir, "shares.csv", "date,id,shares,float\n"+shares.String())
	writeFile(t, dir, "withholding.csv", "date,country,rate\n2000-01-01,US,30\n2000-01-01,DE,26\n2000-01-01,JP,15\n")
	return dir
}

// writeMembers writes a list for each index, drawn at random. Only the first list has the first security.
func (u *universe) writeMembers(t testing.TB, indexes int, date calendar.Date) (path string) {
	others := append([]string(nil), u.ids[1:]...)
	rows := []byte("date,universe,id\n")
	for n := range indexes {
		start := fmt.Sprintf("%s,u%05d,", date, n)
		for k := range constituents {
			drawn := k + u.random.IntN(len(others)-k)
			others[k], others[drawn] = others[drawn], others[k]
			id := others[k]
			if n == 0 && k == 0 {
				id = u.ids[0]
			}
			rows = append(append(append(rows, start...), id...), '\n')
		}
	}
	return writeFile(t, t.TempDir(), "members.csv", string(rows))
}

// providerRulebook returns a rulebook of float-cap indexes, numbered from first, each in 3 returns and 3 currencies.
func providerRulebook(id string, base calendar.Date, first, indexes int) string {
	var text strings.Builder
	fmt.Fprintf(&text, `id: %s
calendar: weekdays
currency: USD
base: {date: %s, value: 1000}
returns: [PR, GR, NR]
currencies: [USD, EUR, JPY]
indexes:
`, id, base)
	for n := first; n < first+indexes; n++ {
		fmt.Fprintf(&text, "  - {id: i%05d, basket: {universe: u%05[1]d, weighting: float-cap, "+
			"review: {day: third-friday, months: [12]}}}\n", n)
	}
	return text.String()
}

// writeMarket writes some days' prices, exchange rates and quarterly dividends.
func (u *universe) writeMarket(t testing.TB, days ...calendar.Date) (dir string) {
	dir = t.TempDir()
	u.writePrices(t, dir, days)
	var fx, actions strings.Builder
	for _, d := range days {
		fmt.Fprintf(&fx, "%s,USD,EUR,%.4f\n", d, 0.9+0.01*u.random.Float64())
		fmt.Fprintf(&fx, "%s,USD,JPY,%.2f\n", d, 140+u.random.Float64())
		for i := int(d) % 91; i < len(u.ids); i += 91 {
			fmt.Fprintf(&actions, "%s,%s,dividend,0.25\n", d, u.ids[i])
		}
	}
	writeFile(t, dir, "fx.csv", "date,base,quote,rate\n"+fx.String())
	writeFile(t, dir, "actions.csv", "date,id,type,amount\n"+actions.String())
	return dir
}
