package ingest_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
)

// priceForm is a way to write a file of prices.
type priceForm struct {
	name, header string
	line         func(date calendar.Date, id int, price string) string
}

var priceForms = []priceForm{
	{"plain", "date,id,close", func(date calendar.Date, id int, price string) string {
		return fmt.Sprintf("%s,S%d,%s", date, id, price)
	}},
	{"semicolons", "date;id;close", func(date calendar.Date, id int, price string) string {
		return fmt.Sprintf("%s;S%d;%s", date, id, price)
	}},
	{"german", "Datum;Symbol;Schlusskurs", func(date calendar.Date, id int, price string) string {
		iso := date.String()
		return fmt.Sprintf("%s.%s.%s;S%d;%s", iso[8:], iso[5:7], iso[:4], id, strings.Replace(price, ".", ",", 1))
	}},
	{"with-currency", "date,id,close,currency", func(date calendar.Date, id int, price string) string {
		return fmt.Sprintf("%s,S%d,%s,USD", date, id, price)
	}},
	{"with-adjusted", "Date,Symbol,Close,Adj Close", func(date calendar.Date, id int, price string) string {
		return fmt.Sprintf("%s,S%d,%s,%[3]s", date, id, price)
	}},
	{"quoted", `"Ticker","Trade Date","Close"`, func(date calendar.Date, id int, price string) string {
		return fmt.Sprintf(`"S%d","%s",%s`, id, date, price)
	}},
}

// longPrices returns made-up closes of 500 securities on 5,040 days.
func longPrices(form priceForm) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString(form.header + "\n")
	for day := range 5040 {
		date := calendar.First.AddDays(day * 7 / 5)
		for id := range 500 {
			price := strconv.FormatFloat(5+200*random.Float64(), 'f', 4, 64)
			text.WriteString(form.line(date, id, price) + "\n")
		}
	}
	return text.String()
}

// BenchmarkPrices goes from a file on disk to the engine's market data. Only the
// plain form takes the fast path, and each other form takes turns with it.
func BenchmarkPrices(b *testing.B) {
	securities := "id,currency\n"
	for id := range 500 {
		securities += fmt.Sprintf("S%d,USD\n", id)
	}
	write := func(form priceForm) string {
		return files{"prices.csv": longPrices(form), "securities.csv": securities}.write(b)
	}
	plain := write(priceForms[0])
	for _, form := range priceForms[1:] {
		b.Run(form.name, func(b *testing.B) {
			dir := write(form)
			var fast, general []float64
			for b.Loop() {
				fast = append(fast, secondsToRead(b, plain))
				general = append(general, secondsToRead(b, dir))
			}
			b.ReportMetric(median(fast), "fast-s")
			b.ReportMetric(median(general), "general-s")
			b.ReportMetric(median(general)/median(fast), "times-slower")
		})
	}
}

func secondsToRead(b *testing.B, dir string) float64 {
	runtime.GC()
	start := time.Now()
	result, err := ingest.Read([]string{dir}, ingest.Options{})
	if err != nil {
		b.Fatal(err)
	}
	result.Set.Market(market.Extent{})
	return time.Since(start).Seconds()
}

func median(seconds []float64) float64 { return slices.Sorted(slices.Values(seconds))[len(seconds)/2] }
