package store

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

var snapshotEncodings = map[string]func(*publish.DailySnapshot) ([]byte, error){
	"lists": packSnapshot, "json": pack[publish.DailySnapshot],
}

// randomConstituents sets every field by reflection, so that a new one cannot go unstored.
// Values come from a few, so that rows repeat one another in part.
func randomConstituents(t *testing.T, r *rand.Rand) []engine.Constituent {
	if r.IntN(5) == 0 {
		return nil
	}
	list := make([]engine.Constituent, r.IntN(6))
	for i := range list {
		for _, field := range reflect.ValueOf(&list[i]).Elem().Fields() {
			switch {
			case field.CanFloat():
				field.SetFloat([]float64{0, 1, -5e-324, r.NormFloat64()}[r.IntN(4)])
			case field.Kind() == reflect.String:
				field.SetString([]string{"", "A", `é,"`}[r.IntN(3)])
			case field.Kind() == reflect.Bool:
				field.SetBool(r.IntN(2) == 0)
			default:
				t.Fatalf("a constituent has a field of type %s, which snapshots.go must store", field.Type())
			}
		}
	}
	return list
}

func TestASnapshotReadsBackAsItsJSONWould(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 6))
	for range 500 {
		snapshot := &publish.DailySnapshot{Result: engine.Result{Index: "x", Close: randomConstituents(t, r)}}
		if len(snapshot.Close) == 0 {
			snapshot.Close = nil
		}
		if r.IntN(4) > 0 {
			snapshot.Opening = &engine.Opening{Constituents: randomConstituents(t, r)}
		}
		for range r.IntN(3) {
			pending := publish.Pending{ReviewID: 7, Portfolio: randomConstituents(t, r)}
			snapshot.Pending = append(snapshot.Pending, pending)
		}
		for _, encode := range snapshotEncodings {
			packed, err := encode(snapshot)
			if err != nil {
				t.Fatal(err)
			}
			if got, err := unpackSnapshot(packed); err != nil || !reflect.DeepEqual(got, snapshot) {
				t.Fatalf("got %+v, %v\nwant %+v", got, err, snapshot)
			}
		}
	}
}

func madeUpSnapshot(constituents int) *publish.DailySnapshot {
	r := rand.New(rand.NewPCG(2, 6))
	s := &publish.DailySnapshot{Opening: &engine.Opening{}}
	s.Date = calendar.MustParseDate("2024-01-12")
	for i := range constituents {
		c := engine.Constituent{
			ID: market.ID(fmt.Sprintf("S%05d", 20*i)), Currency: "USD", Rate: 1,
			Price: float64(r.IntN(1e5)) / 100, Shares: 1e9 * r.Float64(), Weight: r.Float64() / 250,
		}
		s.Opening.Constituents = append(s.Opening.Constituents, c)
		c.OpenPrice = float64(r.IntN(1e5)) / 100
		c.OpenRate = 1
		s.Close = append(s.Close, c)
	}
	return s
}

func TestASnapshotThatIsCutShortOrNotFiniteIsRefused(t *testing.T) {
	snapshot := madeUpSnapshot(3)
	packed, _ := packSnapshot(snapshot)
	plain, _ := decompress(packed)
	bodies := [][]byte{packed[:len(packed)-1], compress(append(slices.Clone(plain), 0))}
	for length := range plain {
		bodies = append(bodies, compress(plain[:length]))
	}
	for i, body := range bodies {
		if _, err := unpackSnapshot(body); !errors.Is(err, model.ErrDamaged) {
			t.Fatalf("body %d gives %v", i, err)
		}
	}
	for _, figure := range []float64{math.NaN(), math.Inf(-1)} {
		snapshot.Opening.Constituents[2].Weight = figure
		if _, err := packSnapshot(snapshot); err == nil {
			t.Errorf("%v was stored", figure)
		}
	}
}

// BenchmarkSnapshot stores and reads one index of 500 constituents, also as release 1 did.
func BenchmarkSnapshot(b *testing.B) {
	snapshot := madeUpSnapshot(500)
	for name, encode := range snapshotEncodings {
		packed, _ := encode(snapshot)
		b.Run(name+"/pack", func(b *testing.B) {
			for b.Loop() {
				_, _ = encode(snapshot)
			}
			b.ReportMetric(float64(len(packed)), "stored-B")
		})
		b.Run(name+"/unpack", func(b *testing.B) {
			for b.Loop() {
				_, _ = unpackSnapshot(packed)
			}
		})
	}
}
