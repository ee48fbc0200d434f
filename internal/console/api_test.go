package console

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/console/api"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// description is the served OpenAPI file, read as a client would.
type description struct {
	Paths map[string]map[string]struct {
		Responses map[string]struct {
			Content map[string]struct{ Schema *jsonschema.Schema }
		}
	}
	Components struct{ Schemas map[string]*jsonschema.Schema }
}

// conforms checks a response against its schema, which may leave no property out.
func (d desk) conforms(method, path string, w *httptest.ResponseRecorder) {
	d.t.Helper()
	text := d.do(http.MethodGet, apiRoot+"/openapi.json", "").Body.String()
	text = strings.NewReplacer("#/components/schemas/",
		"#/$defs/", `"properties":`, `"additionalProperties":false,"properties":`).Replace(text)
	var doc description
	d.check(json.Unmarshal([]byte(text), &doc))
	status := "default"
	if w.Code < http.StatusBadRequest {
		status = fmt.Sprint(w.Code)
	}
	root := doc.Paths[path][method].Responses[status].Content["application/json"].Schema
	root.Defs = doc.Components.Schemas
	var value any
	d.check(json.Unmarshal(w.Body.Bytes(), &value))
	if err := must(root.Resolve(nil)).Validate(value); err != nil {
		d.t.Errorf("%s %s: %v", method, path, err)
	}
}

func TestTheAPIAnswersAsItIsDescribed(t *testing.T) {
	d := busyDesk(t, nil)
	d.addProposals()
	d.addDelivery()
	examples := strings.NewReplacer("/holds/{id}", "/holds/hold-1", "/reviews/{id}", "/reviews/review-1",
		"/restatements/{id}", "/restatements/restatement-1", "/proposals/{id}", "/proposals/proposal-1",
		"/batches/{id}", "/batches/batch-2", "/deliveries/{id}", "/deliveries/delivery-1", "{security}", "AAA",
		"{rulebook}", "desk", "{index}", "pair", "{date}", "2024-01-26")
	for path, operations := range get[description](d, "/openapi.json").Paths {
		if _, ok := operations["get"]; ok && path != downloadPath && path != feedPath {
			w := d.do(http.MethodGet, apiRoot+examples.Replace(path), "")
			d.expect(w, http.StatusOK)
			d.conforms("get", path, w)
		}
	}
	for _, path := range []string{"/restatements/preview", "/loads"} {
		w := d.upload(apiRoot+path, "prices.csv", "date,id,close\n2024-02-02,BBB,101\n")
		d.expect(w, http.StatusOK)
		d.conforms("post", path, w)
	}
	w := d.upload(apiRoot+"/loads", "prices.csv", "date,id,close\n2024-02-02,BBB,101\n2024-02-01,BBB,dear\n")
	d.expect(w, http.StatusUnprocessableEntity, `"file":"prices.csv","line":3`)
	d.conforms("post", "/loads", w)
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestReads(t *testing.T) {
	d := busyDesk(t, nil)

	restated := get[overview](d, "/indexes/pair").Restatements
	if want := []model.RestatedDays{
		{Restatement: 1, First: date("2024-02-02"), Last: date("2024-02-02")},
	}; !slices.Equal(restated, want) {
		t.Errorf("restated %v, want %v", restated, want)
	}

	// 5 × 120 of 5 × 120 + 5 × 100.
	held := get[listing[constituent]](d, "/indexes/pair/constituents").Items
	if len(held) != 2 || held[0].Name != hostile || !near(held[0].Weight, 6.0/11) {
		t.Errorf("constituents %+v", held)
	}

	// On 31 January BBB is 10/21 of the index, and leaves; AAA falls from 11/21 to a half.
	r := get[reviewReport](d, "/reviews/review-1")
	if !slices.Equal(r.Added, []market.ID{"CCC"}) || !slices.Equal(r.Deleted, []market.ID{"BBB"}) ||
		!near(*r.Turnover, 0.5) || !r.Indicative {
		t.Errorf("review %+v", r)
	}
	if gone := get[reviewReport](d, "/reviews/review-1?result=deleted").Candidates.Items; len(gone) != 1 ||
		gone[0].Name != "Bravo" || !near(gone[0].Before, 10.0/21) {
		t.Errorf("deleted %+v", gone)
	}
	if steps := r.Candidates.Items[0].Steps; len(steps) != len(r.Steps) || steps[0] != 0 ||
		!near(steps[len(steps)-1], 0.5) {
		t.Errorf("CCC has the weights %v after the steps %v", steps, r.Steps)
	}

	var days []string
	for _, e := range get[listing[agendaEntry]](d, "/calendar?from=2024-01-29&to=2024-02-29").Items {
		days = append(days, fmt.Sprint(e.Date, " ", e.Kind))
	}
	if want := []string{
		"2024-01-31 cut-off", "2024-02-16 reconstitution", "2024-02-19 holiday", "2024-02-29 cut-off",
	}; !slices.Equal(days, want) {
		t.Errorf("calendar %v, want %v", days, want)
	}

	for query, want := range map[string]int{
		"":                  2,
		"q=DECREMENT":       1,
		"q=pair.gr+desk":    1,
		"q=%25":             0,
		"rulebook=other":    0,
		"per_page=1&page=2": 1,
		"page=9":            0,
	} {
		if got := get[listing[indexSummary]](d, "/indexes?"+query).Items; len(got) != want {
			t.Errorf("%q finds %d indexes, want %d", query, len(got), want)
		}
	}

	days = nil
	for page, more := 1, true; more; page++ {
		list := get[listing[publish.Level]](d,
			fmt.Sprintf("/indexes/pair/levels?from=2024-01-29&per_page=2&page=%d", page))
		for _, l := range list.Items {
			days = append(days, l.Date.String()[5:])
		}
		more = list.More
	}
	if want := []string{"02-02", "02-01", "01-31", "01-30", "01-29"}; !slices.Equal(days, want) {
		t.Errorf("paged levels %v, want %v", days, want)
	}
}

func TestAPreviewStoresNothing(t *testing.T) {
	d := busyDesk(t, nil)
	before := must(d.sys.Services.Store.Now(t.Context())).Batch
	// 5 × 120 + 5 × 110, where BBB was 100.
	d.expect(d.upload("/restatements/preview", "prices.csv", "date,id,close\n2024-02-02,BBB,110\n"), http.StatusOK,
		"1,100.00", "1,150.00", "454.55")
	if after := must(d.sys.Services.Store.Now(t.Context())).Batch; after != before {
		t.Errorf("the last batch went from %d to %d", before, after)
	}
}

func TestBadRequestsSayWhatIsWrong(t *testing.T) {
	d := busyDesk(t, nil)
	for _, c := range []struct {
		path, body string
		status     int
		text       string
	}{
		{"/indexes/nothing", "", 404, "there is no index"},
		{"/indexes/pair?series=less", "", 404, "its first is pair.PR.USD"},
		{"/indexes/pair/explanation?date=2024-01-28", "", 422, "the one before is 2024-01-26"},
		{"/indexes/pair/levels?from=yesterday", "", 400, "from: "},
		{"/indexes?page=two", "", 400, "not a whole number"},
		{"/reviews/hold-1", "", 404, "ids look like review-1"},
		{"/restatements/restatement-99", "", 404, "there is no restatement-99"},
		{"/rulebooks/nothing/files", "", 404, "use one of [desk]"},
		{"/calendar?from=2024-01-01&to=2030-01-01", "", 400, "at most two years"},
		{"/audit?actor=%00", "", 400, "UTF-8"},
		{"/audit?who=dan", "", 400, "there is no parameter"},
		{"/decisions/hold-1", `{"decision":"aprove"}`, 400, "not one of approve, reject"},
		{"/decisions/hold-1", `{"decision":"reject"}`, 422, "needs a reason"},
		{"/decisions/hold-1", `{"decision":"approve","actor":"ada"}`, 400, "unknown field"},
		{"/restatements", `{"reason":"x","dry_run":true}`, 400, "unknown field"},
		{"/restatements", `{}`, 400, "reason: this is required"},
		{"/loads", `{"files":[{"Name":"prices.csv"}]}`, 400, "multipart"},
		{"/loads", `{}`, 400, "at least one file"},
		{"/indexes/pair/exceptions", "kind=override&date=2024-02-16&reason=x&weights=AAA+half", 400, "line 1"},
		{"/indexes/pair/exceptions", "kind=skip&date=2024-02-16&to=2024-02-20&reason=x", 400, "only for postpone"},
	} {
		method := http.MethodGet
		if c.body != "" {
			method = http.MethodPost
		}
		d.expect(d.do(method, apiRoot+c.path, c.body), c.status, c.text)
	}
	d.expect(d.upload(apiRoot+"/loads", "prices.csv", strings.Repeat("x", api.LargestRequest)),
		http.StatusRequestEntityTooLarge, "indexflow load")
}
