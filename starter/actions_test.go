package starter

import (
	"bytes"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/outlook"
)

func TestActionsArePrintedInEachFormatAndIncompleteOnesFail(t *testing.T) {
	exDate := calendar.MustParseDate("2024-02-14")
	rights := market.Action{Date: exDate, ID: "=CCC", Type: market.Rights, Ratio: 0.25, Price: 15, HasPrice: true}
	change := &outlook.Change{
		PriceBefore: 25, PriceAfter: 23, SharesBefore: 4000, SharesAfter: 5000, DivisorBefore: 390, DivisorAfter: 405,
	}
	coming := &outlook.Coming{
		Through: exDate,
		Actions: []outlook.Action{{Action: rights, Batch: 7, Effects: []outlook.Effect{
			{Index: "cap", Security: "=CCC", Day: exDate, Change: change, Unannounced: true},
			{Index: "next", Security: "=CCC", Day: exDate, AddedBy: 3},
		}}},
		Problems: []outlook.Problem{{Index: "dow", Message: "no rate"}},
	}
	for f, texts := range map[format][]string{
		asTable: {"0.25 for 1 at 15", "5000.00", "405.0000", "LOADED AFTER THE LAST PUBLICATION", "added by review-3"},
		asCSV:   {"2024-02-14,25,23,4000,5000,390,405,true,batch-7,,\n", "2024-02-14,,,,,,,false,batch-7,review-3,\n"},
		asJSON:  {`"divisor_after": 405, "loaded_after_publication": true`, `"divisor_after": null`},
	} {
		var out bytes.Buffer
		err := (&app{stdout: &out}).printActions(coming, f)
		if err == nil || !strings.Contains(err.Error(), "dow: no rate") {
			t.Errorf("as %s it ends with %v", f, err)
		}
		for _, text := range texts {
			if !strings.Contains(out.String(), text) {
				t.Errorf("no %q in:\n%s", text, &out)
			}
		}
	}
}
