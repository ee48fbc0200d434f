package console

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/system"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// hostile stands wherever users' text can.
const hostile = `<script>alert(1)</script>`

const deskRulebook = `
id: desk
name: "` + hostile + `"
calendar: weekdays
currency: USD
base: {date: 2024-01-26, value: 1000}
production: {time: "18:00", time_zone: UTC, approvals: {reviews: true}}
indexes:
  - id: pair
    name: "` + hostile + `"
    returns: [PR, GR]
    basket: {universe: u, weighting: equal, review: {day: third-friday, cutoff: previous-month-end}}
  - id: less
    decrement: {of: pair.PR.USD, points: 50}
    exceptions: [{kind: end, date: 2030-01-02, reason: "` + hostile + `"}]
`

var deskData = map[string]string{
	"securities.csv": "id,currency,name\nAAA,USD," + hostile + "\nBBB,USD,Bravo\nCCC,USD,Charlie\n",
	"members.csv":    "date,universe,id\n2023-12-01,u,AAA\n2023-12-01,u,BBB\n2024-01-31,u,AAA\n2024-01-31,u,CCC\n",
	"holidays.csv":   "date,calendar\n2024-02-19,weekdays\n",
	"actions.csv":    "date,id,type,amount\n2024-02-01,BBB,dividend,1\n",
	"prices.csv": `date,AAA,BBB,CCC
2023-12-29,100,100,50
2024-01-26,100,100,50
2024-01-29,110,100,50
2024-01-30,110,100,50
2024-01-31,110,100,50
2024-02-01,110,100,50
2024-02-02,110,100,50
2024-02-05,110,300,50
`}

var date = calendar.MustParseDate

// desk is a console over a real database and a folder of published files.
// Nothing here needs Temporal.
type desk struct {
	*console
	sys *system.System
	t   testing.TB
}

func token(role access.Role) string { return strings.Repeat(string(role), 6) }

var withTokens = map[string]string{"INDEXFLOW_CONSOLE_TOKENS": "vic:viewer:" + token(access.Viewer) +
	",oli:operator:" + token(access.Operator) + ",ada:approver:" + token(access.Approver)}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (d desk) check(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func emptyDesk(t testing.TB, env map[string]string) desk {
	noTemporal := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(noTemporal.Close)
	s := settings.Settings{
		DatabaseURL:   pgtest.URL(t),
		PublishURL:    "file://" + t.TempDir(),
		TemporalUIURL: "http://temporal.test",
	}
	s.Temporal.HostPort = noTemporal.Listener.Addr().String()
	logger := slog.New(slog.DiscardHandler)
	sys := must(system.Open(context.Background(), s, logger))
	t.Cleanup(sys.Close)
	gate := must(access.New(DefaultAddress, "dan", func(name string) string { return env[name] }))
	monitor := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "monitor") })
	return desk{console: newConsole(operator.New(sys), gate, logger, monitor), sys: sys, t: t}
}

// busyDesk has one of everything: pair is held on 5 February with a review
// awaiting approval, restatement-1 is published, restatement-2 awaits approval,
// a correction has not been restated, and a run has failed.
func busyDesk(t testing.TB, env map[string]string) desk {
	d, ctx := emptyDesk(t, env), t.Context()
	must(d.sys.Services.Definitions.Apply(ctx, definitions.Application{
		Rulebooks: []*rulebook.Rulebook{
			must(rulebook.Parse("desk.yaml", []byte(deskRulebook))),
		},
		Pause:  true,
		Actor:  hostile,
		Reason: hostile,
	}))
	d.store(deskData)
	indexes := []engine.IndexID{"pair", "less"}
	for x := range slices.Chunk(indexes, 1) {
		must(d.sys.Services.Production.Backfill(ctx, "desk", date("2024-01-29"), x))
	}
	must(d.sys.Services.Delivery.FinaliseAndPublish(ctx, "desk", publish.History))
	for _, text := range []string{"2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02", "2024-02-05"} {
		for x := range slices.Chunk(indexes, 1) {
			must(d.sys.Services.Production.Calculate(ctx, "desk", date(text), x))
		}
		must(d.sys.Services.Production.PublishDay(ctx, "desk", date(text)))
	}
	for _, correction := range []string{"2024-02-02,AAA,120", "2024-01-29,BBB,102"} {
		d.store(map[string]string{"prices.csv": "date,id,close\n" + correction + "\n"})
		id := must(d.sys.Services.Restatements.Open(ctx, model.RestatementRequest{Actor: "oli", Reason: hostile}))
		if must(d.sys.Services.Restatements.Recalculate(ctx, id)) == model.Publishing {
			must(d.sys.Services.Restatements.Reissue(ctx, id))
		}
	}
	d.store(map[string]string{"prices.csv": "date,id,close\n2024-02-01,AAA,111\n"})
	d.check(d.sys.Services.Store.RecordJob(ctx, model.Job{
		WorkflowID: "desk/production/2024-02-05",
		FirstRunID: "1",
		Kind:       model.ProductionJob,
		Rulebook:   "desk",
		Date:       date("2024-02-05"),
		Stage:      "failed",
		Detail:     hostile,
		Finished:   true,
	}))
	return d
}

func (d desk) store(files map[string]string) {
	var all []ingest.File
	for name, text := range files {
		all = append(all, ingest.File{Name: name, Data: []byte(text)})
	}
	read := must(ingest.ReadFiles(all, must(d.sys.Services.Intake.ReadOptions(d.t.Context()))))
	must(d.sys.Services.Intake.Load(d.t.Context(), store.Load{Set: read.Set, Actor: "oli", Reason: hostile}))
}

// do sends a request. headers are names and values in turn.
func (d desk) do(method, target, body string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(d.t.Context(), method, "http://"+DefaultAddress+target, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if strings.HasPrefix(body, "{") {
		r.Header.Set("Content-Type", "application/json")
	}
	for pair := range slices.Chunk(headers, 2) {
		if r.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			r.Host = pair[1]
		}
	}
	w := httptest.NewRecorder()
	d.ServeHTTP(w, r)
	return w
}

func as(role access.Role) []string { return []string{"Authorization", "Bearer " + token(role)} }

// upload posts one file, with a reason.
func (d desk) upload(target, name, text string, headers ...string) *httptest.ResponseRecorder {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(io.WriteString(must(form.CreateFormFile("files", name)), text))
	d.check(form.WriteField("reason", "a typing error"))
	d.check(form.Close())
	return d.do(http.MethodPost, target, body.String(), append(headers, "Content-Type", form.FormDataContentType())...)
}

// expect checks a response's status, and that its body has some texts.
func (d desk) expect(w *httptest.ResponseRecorder, status int, texts ...string) {
	d.t.Helper()
	if w.Code != status {
		d.t.Fatalf("status %d, want %d: %s", w.Code, status, w.Body)
	}
	for _, text := range texts {
		if !strings.Contains(w.Body.String(), text) {
			d.t.Errorf("no %q in: %s", text, w.Body)
		}
	}
}

func get[T any](d desk, path string) (value T) {
	d.t.Helper()
	w := d.do(http.MethodGet, apiRoot+path, "")
	d.expect(w, http.StatusOK)
	d.check(json.Unmarshal(w.Body.Bytes(), &value))
	return value
}

func (d desk) backfill(id rulebook.ID, through string, indexes ...engine.IndexID) {
	must(d.sys.Services.Production.Backfill(d.t.Context(), id, date(through), indexes))
	must(d.sys.Services.Delivery.FinaliseAndPublish(d.t.Context(), id, publish.History))
}

// produce calculates and publishes a day, and fails the test if an index is held.
func (d desk) produce(id rulebook.ID, day calendar.Date, indexes ...engine.IndexID) {
	d.t.Helper()
	if must(d.sys.Services.Production.Calculate(d.t.Context(), id, day, indexes)).Held > 0 {
		d.t.Fatalf("%s is held: %+v", day, must(d.sys.Services.Store.Holds(d.t.Context(), id)))
	}
	must(d.sys.Services.Production.PublishDay(d.t.Context(), id, day))
}
