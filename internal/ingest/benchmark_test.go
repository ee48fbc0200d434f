package ingest_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
)

// longPrices returns made-up closes of 500 securities on 5,040 days.
func longPrices(separator byte) string {
	random := rand.New(rand.NewPCG(1, 2))
	text := fmt.Appendf(nil, "date%cid%[1]cclose\n", separator)
	for day := range 5040 {
		date := calendar.First.AddDays(day * 7 / 5)
		for id := range 500 {
			text = append(date.AppendTo(text), separator, 'S')
			text = append(strconv.AppendInt(text, int64(id), 10), separator)
			text = append(strconv.AppendFloat(text, 5+200*random.Float64(), 'f', 4, 64), '\n')
		}
	}
	return string(text)
}

// BenchmarkPrices goes from a file on disk to the engine's market data.
func BenchmarkPrices(b *testing.B) {
	for _, c := range []struct {
		name      string
		separator byte
	}{{"plain", ','}, {"general", ';'}} {
		b.Run(c.name, func(b *testing.B) {
			content := longPrices(c.separator)
			securities := "id,currency\n"
			for id := range 500 {
				securities += fmt.Sprintf("S%d,USD\n", id)
			}
			dir := files{"prices.csv": content, "securities.csv": securities}.write(b)
			b.SetBytes(int64(len(content)))
			b.ReportAllocs()
			for b.Loop() {
				result, err := ingest.Read([]string{dir}, ingest.Options{})
				if err != nil {
					b.Fatal(err)
				}
				result.Set.Market(market.Extent{})
			}
		})
	}
}
