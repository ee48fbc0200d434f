package rulebook

import (
	"maps"
	"strings"
	"testing"
)

// Notices and previews are made from settings, and a cap of zero would tell subscribers that nothing may be held.
func TestACapThatIsNotAppliedHasNoSetting(t *testing.T) {
	book, err := Parse("capped.yaml", []byte(`id: capped
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - id: duo
    basket: {members: [A, B], weighting: market-cap, capping: {max: 0.6}}
`))
	if err != nil {
		t.Fatal(err)
	}
	index := book.Indexes[0]
	caps := MethodSettings(index, index.Base.Date)
	maps.DeleteFunc(caps, func(key, _ string) bool { return !strings.HasPrefix(key, "basket.capping.") })
	if !maps.Equal(caps, Settings{"basket.capping.max": "0.6"}) {
		t.Errorf("got %v", caps)
	}
}
