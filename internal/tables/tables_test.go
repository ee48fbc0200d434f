package tables

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// frameOf builds a frame from rows of text. A row that starts with ! is a withdrawal.
func frameOf(name Name, file int32, rows ...string) *Frame {
	t, _ := Lookup(name)
	f := NewFrame(t)
	for line, row := range rows {
		row, withdrawn := strings.CutPrefix(row, "!")
		for col, text := range strings.Split(row, ",") {
			switch kind := t.Columns[col].Kind; {
			case text == "":
			case kind == Date:
				f.AppendDate(col, calendar.MustParseDate(text))
			case kind == Number:
				x, _ := strconv.ParseFloat(text, 64)
				f.AppendNumber(col, x)
			case kind == Bool:
				f.AppendBool(col, text == "true")
			default:
				f.AppendBytes(col, []byte(text))
			}
		}
		f.EndRow(Origin{file, int32(line + 2)}, withdrawn)
	}
	return f
}

func setOf(frames ...*Frame) *Set {
	s := &Set{Frames: map[Name]*Frame{}}
	for _, f := range frames {
		s.Frames[f.Table.Name] = f
	}
	return s
}

var day = calendar.MustParseDate("2024-03-04")

func TestPricesAreGroupedSortedAndWithdrawn(t *testing.T) {
	s := setOf(frameOf(Prices, 0,
		"2024-03-06,A,3,30", "2024-03-04,B,7", "!2024-03-07,A", "2024-03-04,A,1,10", "2024-03-07,A,4",
		"2024-03-05,A,2,20", "!2024-03-08,C"))
	m := s.Market(market.Extent{})
	for id, want := range map[market.ID]market.Prices{
		"A": {
			Dates:   []calendar.Date{day, day + 1, day + 2},
			Closes:  []float64{1, 2, 3},
			Volumes: []float64{10, 20, 30},
		},
		"B": {Dates: []calendar.Date{day}, Closes: []float64{7}},
		"C": {},
	} {
		if got := m.Prices(id, day, day+9); !reflect.DeepEqual(got, want) {
			t.Errorf("%s = %v, want %v", id, got, want)
		}
	}
	if got := s.LastDate(Prices); got != day+2 || s.LastDate(FX) != 0 {
		t.Errorf("last date = %s", got)
	}
}

func TestEveryTableReachesTheEngine(t *testing.T) {
	m := setOf(
		frameOf(Securities, 0, "A,GBX,Acme,ACME,GB,Tools,xlon"),
		frameOf(Actions, 0, "2024-03-04,A,delisting,,,0", "2024-03-04,A,merger,1,2,,B", "2024-03-04,A,split,,2",
			"!2024-03-04,A,split"),
		frameOf(Shares, 0, "2024-03-04,A,100,0.5"),
		frameOf(Members, 0, "2024-03-04,u,B", "2024-03-04,u,A"),
		frameOf(FX, 0, "2024-03-04,USD,JPY,149,1M,london-4pm"),
		frameOf(Rates, 0, "2024-03-04,R,0"),
		frameOf(Withholding, 0, "2024-03-04,GB,15"),
		frameOf(Holidays, 0, "2024-03-04,desk,false"),
		frameOf(Funds, 0, "a,f,open-end,true"),
		frameOf(Allocations, 0, "2024-03-04,a,growth,cash,0.1,0"),
		frameOf(Ratings, 0, "2024-03-04,A,wide,,true"),
		frameOf(ETFs, 0, "2024-03-04,E,s,true,equity,c,false,true,5,2024-03-04,gold,0.03,0.01"),
		frameOf(Exposures, 0, "2024-03-04,E,size,-1"),
	).Market(market.Extent{})
	for _, c := range [][2]any{
		{first(m.Security("A")), market.Security{
			ID:       "A",
			Currency: "GBX",
			Name:     "Acme",
			Company:  "ACME",
			Country:  "GB",
			Sector:   "Tools",
			Calendar: "xlon",
		}},
		{m.Actions("A", 0, day), []market.Action{
			{
				Date:   day,
				ID:     "A",
				Type:   market.Merger,
				Amount: 1,
				Ratio:  2,
				Target: "B",
			}, {Date: day, ID: "A", Type: market.Delisting, HasPrice: true},
		}},
		{first(m.FloatShares("A", day)), market.ShareCount{Date: day, ID: "A", Shares: 100, Float: 0.5}},
		{first(m.Members("u", day)), []market.ID{"A", "B"}},
		{first(m.Forward("USD", "JPY", day)).Value, 149.0},
		{first(m.CashRate("R", day)), market.CashRate{Date: day, ID: "R"}},
		{first(m.Withholding("GB", day)).Percent, 15.0},
		{slices.Contains(m.Calendars().Names(), "desk"), true},
		{m.Funds(), []market.Fund{{ID: "a", Fund: "f", OpenEnd: true, Surveyed: true}}},
		{m.Allocations("a", day), []market.Allocation{
			{Date: day, ID: "a", Category: "growth", AssetClass: "cash", Weight: 0.1, HasHedgeRatio: true},
		}},
		{first(m.Rating("A", day)), market.Rating{Date: day, ID: "A", Moat: market.WideMoat, UnderReview: true}},
		{m.ETFs(day), []market.ETF{{
			Date: day, ID: "E", Sponsor: "s", UCITS: true, Group: market.EquityETF, Category: "c", HighYield: true,
			AUM: 5, Inception: day, Medalist: "gold", Yield: 0.03, Fee: 0.01,
		}}},
		{m.Exposures("E", day), []market.Exposure{{Date: day, ID: "E", Factor: "size", Value: -1}}},
	} {
		if !reflect.DeepEqual(c[0], c[1]) {
			t.Errorf("got %+v, want %+v", c[0], c[1])
		}
	}
}

func first[A, B any](a A, _ B) A { return a }

func TestConcatAndDropKeepValuesWithTheirOrigins(t *testing.T) {
	f := Concat([]*Frame{
		frameOf(Prices, 0, "2024-03-04,A,1", "2024-03-04,B,2"),
		frameOf(Prices, 1, "2024-03-05,B,3,30", "!2024-03-05,C", "2024-03-05,A,5"),
	})
	f.Drop([]bool{true, false, false, false, false})
	var got []string
	for row := range f.Len() {
		got = append(got, fmt.Sprintln(f.Date(0, row), f.Text(1, row), f.Number(2, row), f.Number(3, row),
			f.Withdrawn(row), f.Origin(row)))
	}
	want := "2024-03-04 B 2 NaN false {0 3}\n2024-03-05 B 3 30 false {1 2}\n2024-03-05 C NaN NaN true {1 3}\n" +
		"2024-03-05 A 5 NaN false {1 4}\n"
	if strings.Join(got, "") != want {
		t.Errorf("got\n%swant\n%s", strings.Join(got, ""), want)
	}
}

// The spans make the keys dense enough to number, and then so sparse that they are hashed.
func TestRepeatsAndOriginsAgreeWithPlainBookkeeping(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, span := range []int{1, 300, 20_000} {
		f := frameOf(Actions, 0)
		firsts, want, got := map[string]int{}, map[int]int{}, map[int]int{}
		var origins []Origin
		for row := range 5000 {
			date, id, target := day.AddDays(span*random.IntN(9)), fmt.Sprint(random.IntN(400)), strings.Repeat("T",
				random.IntN(2))
			f.AppendDate(0, date)
			f.AppendText(1, id)
			f.AppendText(2, "merger")
			f.AppendNumber(3, math.NaN())
			f.AppendText(6, target)
			origins = append(origins, Origin{int32(row / 2000), int32(row/3 + random.IntN(2))})
			f.EndRow(origins[row], false)
			key := date.String() + id + target
			if earlier, ok := firsts[key]; ok {
				want[row] = earlier
			} else {
				firsts[key] = row
			}
		}
		for earlier, row := range f.Repeats() {
			got[row] = earlier
		}
		if len(want) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("span %d: %d repeats, want %d", span, len(got), len(want))
		}
		for row, want := range origins {
			if f.Origin(row) != want {
				t.Fatalf("row %d is from %v, want %v", row, f.Origin(row), want)
			}
		}
	}
}
