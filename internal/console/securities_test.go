package console

import (
	"html"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

// securityAnswer is a security's page as a client reads it.
type securityAnswer struct {
	operator.SecurityReport
	Prices listing[model.Close]
}

func TestASecurityShowsItsInputsAndWhoHoldsIt(t *testing.T) {
	d := busyDesk(t, nil)

	// On 2 February, as restated, the index has as many AAA at 120 as BBB at 100.
	aaa := get[securityAnswer](d, "/securities/AAA")
	if len(aaa.Holders) != 1 || aaa.Holders[0].Index != "pair" || !near(aaa.Holders[0].Weight, 6.0/11) ||
		aaa.Holders[0].Date != date("2024-02-02") {
		t.Errorf("AAA is held by %+v", aaa.Holders)
	}
	var closes []float64
	for _, price := range aaa.Prices.Items[:4] {
		closes = append(closes, price.Close)
	}
	if want := []float64{110, 120, 111, 110}; !slices.Equal(closes, want) || aaa.Prices.Total != 8 {
		t.Errorf("AAA's last closes are %v of %d, want %v of 8", closes, aaa.Prices.Total, want)
	}
	var corrections []string
	for _, c := range aaa.Corrections {
		corrections = append(corrections, c.OldText()+" > "+c.NewText()+", "+c.State.Describe())
	}
	if want := []string{
		"close 110 > close 111, not restated", "close 110 > close 120, applied",
	}; !slices.Equal(corrections, want) {
		t.Errorf("AAA's corrections are %q, want %q", corrections, want)
	}

	bbb := get[securityAnswer](d, "/securities/BBB")
	if len(bbb.Actions) != 1 || bbb.Actions[0].Amount != 1 || len(bbb.Holds) != 1 || len(aaa.Holds) != 0 {
		t.Errorf("BBB has the actions %+v and the holds %+v, and AAA the holds %+v", bbb.Actions, bbb.Holds, aaa.Holds)
	}
	d.expect(d.do(http.MethodGet, "/holds/"+bbb.Holds[0].ID, ""), http.StatusOK, `href="/securities/BBB"`)
	d.expect(d.do(http.MethodGet, "/securities/CCC", ""), http.StatusOK, "No index holds it")
	d.expect(d.do(http.MethodGet, "/securities/pair.PR.USD", ""), http.StatusOK, "It is the underlying of", ">less<")
	d.expect(d.do(http.MethodGet, "/securities/aaa", ""), http.StatusNotFound, "there is no security")
}

func TestASecurityListsAFindingOnceForAllIndexes(t *testing.T) {
	d := emptyDesk(t, nil)
	d.apply(`
id: desk
calendar: weekdays
currency: USD
base: {date: 2024-01-26, value: 1000}
indexes:
  - {id: two, basket: {members: [AAA, BBB], weighting: equal}}
  - {id: three, basket: {members: [AAA, BBB, CCC], weighting: equal}}
`)
	d.store(deskData)
	d.backfill("desk", "2024-02-05", "two", "three")

	// BBB triples on 5 February, which matters more where it has half the weight.
	found := get[securityAnswer](d, "/securities/BBB").Findings
	if len(found) != 1 || found[0].Day != date("2024-02-05") || found[0].Indexes != 2 || found[0].Index != "two" {
		t.Errorf("BBB has the findings %+v", found)
	}
	for item, want := range map[string]int{"BBB": 2, "CCC": 0} {
		if got := get[listing[operator.ListedFinding]](d, "/findings?item="+item).Items; len(got) != want {
			t.Errorf("there are %d findings about %s, want %d", len(got), item, want)
		}
	}
	d.expect(d.do(http.MethodGet, "/findings", ""), http.StatusOK, `href="/securities/BBB"`)
}

func TestSecuritiesWithOddIDsAreFoundAndShown(t *testing.T) {
	d := emptyDesk(t, nil)
	ids := []market.ID{"BRK/B", "/", "..", "A B", "50%", "M&M?x=1#y", "トヨタ", `a\b`, "^GSPC", "C+", "O'R", hostile}
	file := "id,currency,name\n"
	for _, id := range ids {
		file += string(id) + ",USD,Odd\n"
	}
	d.store(map[string]string{"securities.csv": file})
	if reached := d.crawl(); !reached["GET /securities/{security}"] {
		t.Error("no link leads to a security")
	}
	for _, id := range ids {
		if got := get[securityAnswer](d, links.SecurityPath(id)).ID; got != id {
			t.Errorf("the page of %q is that of %q", id, got)
		}
		query := url.QueryEscape(strings.ToLower(string(id)))
		found := get[listing[model.SecurityProfile]](d, "/securities?q="+query).Items
		if len(found) == 0 || found[0].ID != id {
			t.Errorf("a search for %q finds %v", id, found)
		}
	}
	d.expect(d.do(http.MethodGet, "/indexes?q=alert", ""), http.StatusOK, "Securities that match",
		html.EscapeString(hostile))
}

func TestASecurityIsDescribedAsOfTodayAndFoundByAFormerName(t *testing.T) {
	d := emptyDesk(t, nil)
	d.store(map[string]string{"securities.csv": "id,currency,name,date,isin\n" +
		"AAA,USD,Old Mills,2001-01-02,\nAAA,USD,New Works,2020-01-02,\nAAA,USD,Future Labs,2099-01-02,\n" +
		"BBB,USD,Old Works,2099-01-02,ZZMADEU00014\n"})
	for query, want := range map[string][]string{
		"mills+OLD":    {"New Works"},
		"works":        {"New Works", "Old Works"},
		"old+works":    {"Old Works"},
		"zzmadeu00014": {"Old Works"},
		"%25":          nil,
	} {
		var names []string
		for _, found := range get[listing[model.SecurityProfile]](d, "/securities?q="+query).Items {
			names = append(names, found.Name)
		}
		if !slices.Equal(names, want) {
			t.Errorf("%q finds %q, want %q", query, names, want)
		}
	}
}
