package cell

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
)

func TestNumbers(t *testing.T) {
	for text, want := range map[string]Number{
		"1,234.50":     {Value: 1234.5},
		"1 234 567":    {Value: 1234567},
		"1\u202f234.5": {Value: 1234.5},
		"12,34,567":    {Value: 1234567},
		".5":           {Value: 0.5},
		"5.":           {Value: 5},
		"+5":           {Value: 5},
		"−5":           {Value: -5},
		"5-":           {Value: -5},
		"1.5E+3":       {Value: 1500},
		"(1.5)":        {Value: -1.5},
		"5.33 %":       {Value: 5.33, Percent: true},
		"-$5":          {Value: -5, Currency: "$"},
		"US$ 5":        {Value: 5, Currency: "US$"},
		"5€":           {Value: 5, Currency: "€"},
		"￥1,200":       {Value: 1200, Currency: "¥"},
	} {
		swapped := strings.NewReplacer(".", ",", ",", ".").Replace(text)
		for mark, text := range map[Mark]string{Point: text, Comma: swapped} {
			if got, err := ParseNumber(text, mark); got != want || err != nil {
				t.Errorf("%q with a %s = %v, %v; want %v", text, mark, got, err, want)
			}
		}
	}
	for _, text := range []string{
		"", "1,23", "0,123", "1,2345", "1.2.3", "1 2", "1,234 567", "Inf", "0x10", "1_000", "1e999", "--1", "(-1)",
		"$5%", "12p", "1.2M", "12²", "#REF!",
	} {
		if got, err := ParseNumber(text, Point); err == nil {
			t.Errorf("%q = %v, want an error", text, got)
		}
	}
}

func TestMarkOf(t *testing.T) {
	for text, want := range map[string]string{
		"12":        "",
		"x.5":       "",
		"1.5":       "point",
		"0.125":     "point",
		"1234.567":  "point",
		"1,234,567": "point",
		"1,234.567": "point",
		"1,5":       "comma",
		"1.234.567": "comma",
		"1.234,567": "comma",
		"1 234,567": "comma",
		"1.234":     "point?",
		"-12,345%":  "comma?",
	} {
		got := ""
		if mark, certain := MarkOf(text); mark != 0 {
			if got = mark.String(); !certain {
				got += "?"
			}
		}
		if got != want {
			t.Errorf("%q shows %q, want %q", text, got, want)
		}
	}
}

func TestDecimalEqualsStrconvToTheBit(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	for range 200_000 {
		text := strconv.FormatFloat(random.Float64()*math.Pow10(random.IntN(20)-4), 'f', random.IntN(20)-1, 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, n := Decimal([]byte(text + ",1")); got != want || n != len(text) {
			t.Fatalf("%s = %v over %d bytes, want %v", text, got, n, want)
		}
	}
}

func TestDates(t *testing.T) {
	want := plainly(calendar.MustParseDate("2024-03-04"))
	for _, text := range []string{
		"2024-03-04", "2024/3/4", "2024.03.04", "2024年3月4日", "20240304", "20240304.0", "20240304160000",
		"20240304T160000Z", "45355", "45355,5",
		"2024-03-04 00:00:00", "2024-03-04T23:59:59.999+09:00", "2024-03-04 4:00 pm EST",
		"2024-03-04 16:00:00 +0000 UTC",
		"4 March 2024", "04MAR2024", "04-Mar-24", "Mar. 4, 2024", "Mon, 04 Mar 2024 16:00:00 GMT",
		"4th of March 2024", "2024-Mar-04", "4. März 2024",
	} {
		if got, err := ParseDate(text, Epoch1900); got != want || err != nil {
			t.Errorf("%q = %v, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", "2024", "2024-03", "March 2024", "2023-02-29", "2024-13-01", "0224-03-04", "9999-12-31", "13/13/2024",
		"4 Foo 2024", "1709510400", "2024-03-04x", "1/2/3", "00700",
	} {
		if got, err := ParseDate(text, Epoch1900); err == nil {
			t.Errorf("%q = %v, want an error", text, got)
		}
	}
}

func TestISODateAgreesWithTheCalendar(t *testing.T) {
	for d := calendar.NewDate(1900, 1, 1); d.Year() <= 2100; d++ {
		if got := ISODate(d.String()); got != d {
			t.Fatalf("%s = %s", d, got)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1.5", "(1.234,50 €)", "1e5", "123456789012345678.9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		MarkOf(text)
		_, _ = ParseNumber(text, Comma)
		got, err := ParseNumber(text, Point)
		if want, plain := strconv.ParseFloat(text, 64); err == nil &&
			(math.IsInf(got.Value, 0) || plain == nil && got.Value != want) {
			t.Fatalf("%q = %v, want %v", text, got.Value, want)
		}
	})
}

func FuzzDate(f *testing.F) {
	for _, seed := range []string{"2024-03-04T10:00Z", "4/3/24", "Mar 4th, 2024", "45355.5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, _ := ParseDate(text, Epoch1904)
		for _, day := range d {
			if day != 0 && ISODate(day.String()) != day {
				t.Fatalf("%q = %v, which is out of range", text, d)
			}
		}
	})
}

func TestTheShortCutForDatesAgreesWithThePatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 3000 {
		separator := string("./- :"[random.IntN(5)])
		text := fmt.Sprintf("%02d.%02d.%d", random.IntN(33), random.IntN(33), 1700+random.IntN(600))
		text = strings.ReplaceAll(text, ".", separator)
		got, _ := ParseDate(text, Epoch1900)
		if want := readDate(clock.ReplaceAllString(text, ""), Epoch1900); got != want {
			t.Fatalf("%s is %v, want %v", text, got, want)
		}
	}
}
