package rulebook

import (
	"strings"
	"testing"
)

func TestPublishingKeys(t *testing.T) {
	for keys, want := range map[string]int{
		"": 0, "publishing: {layout: whole}": 0, "publishing: {layout: parts}": 10,
		"publishing: {layout: parts, indexes_per_part: 1}": 1,
	} {
		equal(t, keys, mustParse(t, oneCash+keys).Publishing.PartSize(), want)
	}
	for keys, want := range map[string]string{
		"{layout: parquet}":                      "parts",
		"{indexes_per_part: 5}":                  "add layout: parts",
		"{layout: parts, indexes_per_part: 0}":   "from 1 to 500",
		"{layout: parts, indexes_per_part: 501}": "from 1 to 500",
	} {
		_, err := Parse("book.yaml", []byte(oneCash+"publishing: "+keys))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", keys, err, want)
		}
	}
}
