package tests

import (
	"archive/zip"
	"bytes"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// Each index starts with 500 in each of two stocks at 100.
const (
	sourceRulebook = `id: source
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: ab, basket: {members: [A, B], weighting: equal}}
  - {id: bc, basket: {members: [B, C], weighting: equal}}
`
	followerRulebook = `id: guarded
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
approvals: {second_person: true}
production: {time: "18:00", time_zone: UTC}
indexes:
  - {id: ac, basket: {members: [A, C], weighting: equal}}
  - {id: bc-less, decrement: {of: bc.PR.USD, percent: 5}}
`
	draftRulebook = `id: draft
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
production: {time: "18:00", time_zone: UTC}
indexes:
  - {id: sketch, basket: {members: [B], weighting: equal}}
`
	jobPrices = `date,A,B,C
2024-01-02,100,100,100
2024-01-03,101,99,102
2024-01-04,104,102,98
2024-01-05,106,104,96
2024-01-08,103,106,99
2024-01-09,105,107,101
`
)

// The steps share one stack, and each needs those before it.
func TestRemovalsNoticesExportsAndRetirements(t *testing.T) {
	t.Parallel()
	s := startStack(t)
	dir := t.TempDir()
	s.must("apply", "--paused", writeFile(t, dir, "source.yaml", sourceRulebook),
		writeFile(t, dir, "guarded.yaml", followerRulebook))
	s.loadRows("securities", trioSecurities)
	s.loadRows("prices", jobPrices)
	s.must("run", "source", "--date", "2024-01-03")
	s.must("run", "guarded", "--date", "2024-01-03")
	for _, step := range []struct {
		name string
		do   func(*stack)
	}{
		{"remove", removesASecurity},
		{"notices", tellsSubscribers},
		{"export", exportsWhatCalcNeeds},
		{"retire", retiresRulebooks},
		{"free", freesUnpublishedIDs},
	} {
		if !t.Run(step.name, func(t *testing.T) { step.do(&stack{cli{t, s.env}, s.process, s.dir}) }) {
			t.FailNow()
		}
	}
}

func (c cli) says(want string, args ...string) {
	c.t.Helper()
	if out := c.must(args...); !strings.Contains(out, want) {
		c.t.Fatalf("indexflow %s does not say %q:\n%s", strings.Join(args, " "), want, out)
	}
}

// post sends JSON to the stack's own console, and returns the body of a success.
func (s *stack) post(path, body string) []byte {
	s.t.Helper()
	response, err := http.Post(s.url+"/api/v1"+path, "application/json", strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		s.t.Fatalf("POST %s: %s, %v: %s", path, response.Status, err, answer)
	}
	return answer
}

func removesASecurity(s *stack) {
	removal := func(args ...string) []string {
		return append([]string{"exception", "remove", "--reason", "=suspended", "--as", "ada"}, args...)
	}
	s.fails("cannot change the past", removal("ab", "--security", "A", "--date", "2024-01-03")...)
	s.fails("does not hold D", removal("ab", "--security", "D", "--date", "2024-01-05")...)
	s.fails("holds no securities", removal("bc-less", "--security", "B", "--date", "2024-01-05")...)
	s.fails("no index holds a", removal("--all", "--security", "a", "--date", "2024-01-05")...)

	s.says("proposal-1 awaits approval, in rulebook guarded: A leaves ac",
		removal("--all", "--security", "A", "--date", "2024-01-05", "--price", "0")...)
	s.fails("ada", "approve", "proposal-1", "--as", "ada", "--reason", "mine")
	s.must("approve", "proposal-1", "--as", "ben", "--reason", "agreed")
	s.post("/indexes/bc/exceptions", `{"kind": "remove", "security": "C", "date": "2024-01-05", "reason": "fraud"}`)
	s.must("run", "source", "--date", "2024-01-08")
	s.must("run", "guarded", "--date", "2024-01-08")

	// A counts for nothing on the 5th, which leaves five shares of the other stock. C leaves bc at its
	// close of 96, when the index is worth 5 × 104 + 5 × 96, and B then rises from 104 to 106.
	objects := s.published()
	for key, levels := range map[string][]string{
		"source/2024-01-05/r1/levels.csv":  {"ab.PR.USD,520.00", "bc.PR.USD,1000.00"},
		"source/2024-01-08/r1/levels.csv":  {"ab.PR.USD,530.00", "bc.PR.USD,1019.23"},
		"guarded/2024-01-05/r1/levels.csv": {"ac.PR.USD,480.00"},
		"guarded/2024-01-08/r1/levels.csv": {"ac.PR.USD,495.00"},
		"source/2024-01-04/r1/actions.csv": {"2024-01-05,ab,A,removal,announced,,,0,"},
		"source/2024-01-05/r1/actions.csv": {"2024-01-05,bc,C,removal,applied,,,,,96,96,5000000,,1000000,520000,fraud"},
	} {
		for _, want := range levels {
			if !strings.Contains(objects[key], want) {
				s.t.Errorf("%s lacks %s:\n%s", key, want, objects[key])
			}
		}
	}
}

func tellsSubscribers(s *stack) {
	s.must("exception", "rebase", "ab", "--date", "2024-01-09", "--value", "100", "--reason", "relaunch")
	objects := s.published()
	for key, want := range map[string]string{
		"source/2024-01-04/r1/notices.csv":  "ab,remove,announced,2024-01-05,A,,0,",
		"guarded/2024-01-05/r1/notices.csv": `buys it.",'=suspended`,
		"source/2024-01-08/r2/notices.csv":  "ab,rebase,announced,2024-01-09,,,100,",
	} {
		if !strings.Contains(objects[key], want) {
			s.t.Errorf("%s lacks %s:\n%s", key, want, objects[key])
		}
	}
}

func exportsWhatCalcNeeds(s *stack) {
	dir := s.t.TempDir()
	s.says("The files give 20 published levels to the bit.", "export", "guarded", "--out", dir)
	s.equalsCalc(filepath.Join(dir, "data"), "2024-01-08", filepath.Join(dir, "rulebooks"))
	if !maps.Equal(levelsOf(parseCSV(s.t, readFile(s.t, dir, "published.csv"))), levelsOf(s.table("levels"))) {
		s.t.Error("published.csv does not have the published levels")
	}
	s.fails("exists already", "export", "guarded", "--out", dir)
	s.fails("had published nothing by 2020", "export", "guarded", "--out", s.t.TempDir(), "--as-of", "2020-01-01")

	s.loadRows("prices", "date,id,close\n2024-01-03,B,100\n")
	body := s.post("/rulebooks/guarded/export", "{}")
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		s.t.Fatal(err)
	}
	summary, err := fs.ReadFile(archive, "README.txt")
	for _, want := range []string{
		"Index bc differs on 1 day from 2024-01-03 through 2024-01-03", "batch-3, which has not been restated",
		"It follows index bc",
	} {
		if !strings.Contains(string(summary), want) {
			s.t.Errorf("the summary lacks %q (%v):\n%s", want, err, summary)
		}
	}
}

// hasTimers reports whether Temporal has a rulebook's schedule, and whether it runs its calendar.
func (s *stack) hasTimers(id model.RulebookID) (schedule, calendar bool) {
	s.t.Helper()
	ctx := s.t.Context()
	scheduler := s.system().Scheduler
	temporal, err := scheduler.Client(ctx)
	if err != nil {
		s.t.Fatal(err)
	}
	calendar, err = scheduler.IsRunning(ctx, workflows.CalendarID(id))
	if err != nil {
		s.t.Fatal(err)
	}
	_, err = temporal.ScheduleClient().GetHandle(ctx, workflows.ScheduleID(id)).Describe(ctx)
	return err == nil, calendar
}

func retiresRulebooks(s *stack) {
	s.fails("bc-less of rulebook guarded follows bc", "retire", "source", "--reason", "no users")
	s.says("proposal-2 awaits approval", "retire", "guarded", "--reason", "no users", "--as", "ada")
	if schedule, calendar := s.hasTimers("guarded"); !schedule || !calendar {
		s.t.Fatal("a proposal has stopped the rulebook")
	}
	s.says("is retired", "approve", "proposal-2", "--as", "ben", "--reason", "agreed")
	if schedule, calendar := s.hasTimers("guarded"); schedule || calendar {
		s.t.Fatalf("after retiring, schedule is %t and calendar is %t", schedule, calendar)
	}
	s.post("/rulebooks/source/retire", `{"reason": "no users"}`)

	notices := s.published()["guarded/2024-01-08/r2/notices.csv"]
	if !strings.Contains(notices, "ac,end,effective,2024-01-08") || !strings.Contains(notices, ",retirement,") {
		s.t.Errorf("the last files tell:\n%s", notices)
	}
	s.fails("is retired", "run", "guarded", "--date", "2024-01-09")
	s.fails("is retired", "apply", writeFile(s.t, s.t.TempDir(), "source.yaml", sourceRulebook))
	s.says("retired", "status", "guarded")
	s.says("495.00", "levels", "ac.PR.USD")
	s.must("export", "guarded", "--out", s.t.TempDir())
	s.must("verify")

	var actions []string
	for _, entry := range s.table("audit") {
		actions = append(actions, entry["action"]+" "+entry["rulebook"])
	}
	for _, want := range []string{"remove source", "remove guarded", "export guarded", "retire guarded"} {
		if !slices.Contains(actions, want) {
			s.t.Errorf("the audit trail lacks %s: %q", want, actions)
		}
	}
}

func freesUnpublishedIDs(s *stack) {
	s.must("apply", "--paused", writeFile(s.t, s.t.TempDir(), "draft.yaml", draftRulebook))
	s.says("its ids are free", "retire", "draft", "--reason", "a mistake")
	if schedule, calendar := s.hasTimers("draft"); schedule || calendar {
		s.t.Fatalf("after retiring, schedule is %t and calendar is %t", schedule, calendar)
	}
	s.fails("there is no rulebook", "retire", "draft", "--reason", "again")
	final := strings.NewReplacer("id: draft", "id: final", "value: 1000", "value: 50").Replace(draftRulebook)
	s.must("apply", "--paused", writeFile(s.t, s.t.TempDir(), "final.yaml", final))
	s.must("run", "final", "--date", "2024-01-04")
	s.says("51.00", "levels", "sketch.PR.USD")
}
