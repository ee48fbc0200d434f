package holdings

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"example.com/indexflow/engine/market"
)

func TestThePlainReaderAgreesWithEncodingJSONOrDeclines(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	ids := []market.ID{"A", "B.L", "C D", "E", "F", "", ",", "a,b", "]", `"`, `","`, `\`, "AT&T", "é", `x"],"shares":[`}
	number := func() float64 { return r.NormFloat64() * math.Pow(10, float64(r.IntN(60)-30)) }
	accepted := 0
	for range 2000 {
		var held positions
		for range r.IntN(4) {
			p := &position{id: ids[r.IntN(len(ids))], shares: number(), price: number(), slot: r.IntN(3)}
			if r.IntN(10) == 0 {
				p.sleeves = []float64{0.5, 0.5}
			}
			held = append(held, p)
		}
		stored, err := held.MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		var want columns
		if err := json.Unmarshal(stored, &want); err != nil {
			t.Fatal(err)
		}
		got, plain := readPlain(stored)
		if !plain {
			continue
		}
		accepted++
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("%s was read as %+v", stored, got)
		}
	}
	if accepted < 100 {
		t.Errorf("only %d states were plain", accepted)
	}
}
