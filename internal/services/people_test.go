package services_test

import (
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/production"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

const (
	secondPerson = "approvals: {second_person: true, reviews: true}\n"
	// guarded holds the two largest of four stocks, and reviews them at the end of each month.
	guarded = `id: guarded
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
` + secondPerson + `indexes:
  - id: top
    basket: {members: [A, D, E, Z], select: {top: 2}, weighting: equal, review: {day: last-business-day}}
`
)

func yes(actor string) model.Verdict {
	return model.Verdict{Approve: true, Actor: actor, Reason: "checked"}
}

func (w *world) loadBy(actor string, rows ...row) model.BatchID { return w.loadAs(actor, "", rows...) }

func (s *site) fetched(rows ...row) model.BatchID {
	return must(s.Intake.Load(ctx, store.Load{Set: setOf(rows...), Actor: model.System, FetchedBy: "guarded"})).Batch
}

// propose applies a rulebook as alice, which has to wait.
func (s *site) propose(source string) model.ProposalID {
	s.Helper()
	applied := s.apply(source)[0]
	id, proposed := model.ParseID[model.ProposalID](applied.Proposal)
	if !proposed || applied.Changed {
		s.Fatalf("the version does not wait: %+v", applied)
	}
	return id
}

func (s *site) decideProposal(id model.ProposalID, verdict model.Verdict) error {
	_, err := s.Definitions.Decide(ctx, id, verdict)
	return err
}

func (s *site) isAtVersion(want int) {
	s.Helper()
	if got := must(s.Catalogs.Current(ctx)).Versions["guarded"].Number; got != want {
		s.Fatalf("version %d is in force, want %d", got, want)
	}
}

func (s *site) proposeRebase(date string) model.ProposalID {
	rebase := engine.Exception{Kind: engine.Rebase, Date: day(date), Value: 100, Reason: "a round number"}
	return must(s.Definitions.AddException(ctx, "top", rebase, "alice")).Proposal
}

func TestTheVersionThatDropsTheSecondPersonNeedsOne(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	unguarded := strings.Replace(guarded, secondPerson, "", 1)
	id := w.propose(unguarded)
	if again := w.propose(unguarded); again != id || w.alerts(id.Label()) != 1 {
		t.Errorf("applying it again made %s", again.Label())
	}
	for _, name := range []string{"alice", "ALICE", " alice\t", "al\u200bice", "ａlice"} {
		w.refused(w.decideProposal(id, yes(name)), "someone else has to approve")
	}
	w.refused(w.decideProposal(id, model.Verdict{Approve: true, Actor: "bob", Reason: " "}), "needs a reason")
	w.isAtVersion(1)

	w.ok(w.decideProposal(id, yes("bob")))
	w.ok(w.decideProposal(id, yes("bob")))
	w.refused(w.decideProposal(id, rejection), "already been approved by bob")
	w.isAtVersion(2)
	if !w.apply(guarded)[0].Changed {
		t.Error("turning the rule on waits for approval")
	}
}

func TestProposalsAreSupersededAndCheckedAgain(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	w.backfill(day("2024-01-10"))
	soon, later, last := w.proposeRebase("2024-01-11"), w.proposeRebase("2024-01-15"), w.proposeRebase("2024-01-16")
	w.run(day("2024-01-11"))
	w.equalsCalculation("2024-01-11")
	w.refused(w.decideProposal(soon, yes("bob")), "cannot change the past")
	w.ok(w.decideProposal(soon, model.Verdict{Actor: "alice", Reason: "too late"}))

	first := w.propose(guarded + "name: First\n")
	second := w.propose(guarded + "name: Second\n")
	w.refused(w.decideProposal(first, yes("bob")), second.Label()+" proposes a later version")
	w.ok(w.decideProposal(later, yes("bob")))
	w.ok(w.decideProposal(second, yes("bob")))
	w.refused(w.decideProposal(last, yes("bob")), "gone on to version 3")
	w.run(day("2024-01-15"))
	if got := w.levels()[levelKey{day("2024-01-15"), "top.PR.USD"}].Level; got < 99.999 || got > 100.001 {
		t.Errorf("the approved rebase was lost with the version: the level is %g", got)
	}
}

func TestAnIndexCannotLeaveItsGuardedRulebook(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	emptied := strings.Replace(guarded, "id: top", "id: other", 1)
	elsewhere := strings.NewReplacer("id: guarded", "id: elsewhere", secondPerson, "").Replace(guarded)
	_, err := w.Definitions.Apply(ctx, definitions.Application{Actor: "alice", Rulebooks: []*rulebook.Rulebook{
		must(rulebook.Parse("a.yaml", []byte(emptied))), must(rulebook.Parse("b.yaml", []byte(elsewhere))),
	}})
	w.refused(err, "needs a second person")

	// Once the index has history, even an approval does not let it go.
	id := w.propose(emptied)
	w.backfill(day("2024-01-10"))
	w.refused(w.decideProposal(id, yes("bob")), "must stay in rulebook guarded")
	w.isAtVersion(1)
}

func TestNoLoaderApprovesARestatement(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded+"restatement: {approve_above_bp: 15}\n")
	w.run(day("2024-01-10"))
	decide := func(r *model.Restatement, verdict model.Verdict) error {
		_, err := w.Restatements.Decide(ctx, r.ID, verdict)
		return err
	}
	nudge := func(id string, by float64) row { return price("2024-01-10", id, closeOf(id, day("2024-01-10"))*by) }

	// Alice requests each of these. All are within the window, and the first two are within the limit too.
	w.fetched(nudge("A", 1.001))
	w.restate(model.RestatementRequest{}, model.Published)
	w.loadBy("alice", nudge("A", 1.002))
	w.restate(model.RestatementRequest{}, model.Published)

	w.loadBy("Alice ", nudge("A", 1.01))
	w.loadBy("carol", nudge("D", 1.01))
	own, _ := w.restate(model.RestatementRequest{}, model.AwaitingApproval)
	w.refused(decide(own, yes(" ALICE")), "alice requested")
	w.refused(decide(own, yes("carol")), "carol loaded batch-5")
	w.refused(decide(own, model.Verdict{Approve: true, Actor: "bob"}), "needs a reason")
	w.approve(own)

	must(w.Intake.Revert(ctx, 5, "alice", "carol was wrong"))
	reverted, _ := w.restate(model.RestatementRequest{}, model.AwaitingApproval)
	w.ok(decide(reverted, yes("carol")))
}

func TestWhoeverLoadedAReviewsDataCannotApproveIt(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	w.loadBy("dave", price("2024-01-10", "A", closeOf("A", day("2024-01-10"))+0.01))
	w.loadBy("dave", shares("2024-01-20", "B", 3100))
	w.loadBy("carol", shares("2024-01-20", "E", 2100))
	w.held("guarded", day("2024-01-31"), "top", "awaits approval")
	id := must(w.Store.PendingReviews(ctx, "guarded"))[0].ID
	decide := func(verdict model.Verdict) error {
		_, err := w.Reviews.Decide(ctx, id, verdict)
		return err
	}
	w.refused(decide(yes("alice")), "alice loaded batch-1")
	w.refused(decide(yes("carol")), "carol loaded batch-4")
	w.refused(decide(model.Verdict{Approve: true, Actor: "dave"}), "needs a reason")
	// The review reads neither an old price nor a stock of another index.
	w.ok(decide(yes("dave")))
	w.run(day("2024-01-31"))
}

func (w *world) approveHold(id model.HoldID, verdict model.Verdict) error {
	_, err := w.Production.DecideHold(ctx, id, verdict)
	return err
}

func TestWhoeverLoadedAHeldFigureCannotApproveIt(t *testing.T) {
	const date = "2024-01-11"
	times := func(by float64) row { return price(date, "A", by*closeOf("A", day(date))) }
	for name, c := range map[string]struct {
		cause func(*world)
		// barred may not approve, and free then does.
		barred []string
		free   string
	}{
		"loaded":  {func(w *world) { w.loadBy("carol", times(2)) }, []string{"carol", "Carol "}, "alice"},
		"fetched": {func(w *world) { w.fetched(times(2)) }, nil, "alice"},
		"beside another stock": {func(w *world) {
			w.loadBy("carol", times(2))
			w.loadBy("dave", price(date, "D", closeOf("D", day(date))+0.01))
		}, []string{"carol"}, "dave"},
		"a split that the price does not show": {func(w *world) {
			w.loadBy("carol", action(date, "A", "split", ",2"))
		}, []string{"carol", "alice"}, "bob"},
		"typed over": {func(w *world) {
			w.loadBy("carol", times(2))
			typed := production.Correction{Value: 300, Actor: "dave", Reason: "by phone"}
			_, _, err := w.Production.CorrectHold(ctx, w.held("guarded", day(date), "top", "A").ID, typed)
			w.ok(err)
		}, []string{"dave"}, "carol"},
		"carried": {func(w *world) {
			w.fetched(times(2))
			carried := production.Correction{Carry: true, Actor: "dave", Reason: "no trade"}
			_, _, err := w.Production.CorrectHold(ctx, w.held("guarded", day(date), "top", "A").ID, carried)
			w.ok(err)
		}, []string{"dave"}, "bob"},
		"put back": {func(w *world) {
			w.loadBy("carol", times(2))
			must(w.Intake.Revert(ctx, w.loadBy("erin", times(1.001)), "dave", "carol was right"))
		}, []string{"carol", "dave"}, "erin"},
		"approved in a rulebook without the rule": {func(w *world) {
			lax := strings.NewReplacer("id: guarded", "id: lax", "id: top", "id: copy", secondPerson, "")
			w.apply(lax.Replace(guarded))
			w.loadBy("carol", times(2))
			w.ok(w.approveHold(w.held("lax", day(date), "copy", "A").ID, yes("carol")))
		}, []string{"carol"}, "bob"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, "2024-01-02", guarded)
			w.backfill(day("2024-01-10"))
			c.cause(w)
			hold := w.held("guarded", day(date), "top", "")
			for _, actor := range c.barred {
				w.refused(w.approveHold(hold.ID, yes(actor)), "someone else has to approve")
			}
			w.refused(w.approveHold(hold.ID, model.Verdict{Approve: true, Actor: c.free}), "needs a reason")
			_, err := w.Production.Backfill(ctx, "guarded", day(date), []engine.IndexID{"top"})
			w.refused(err, "asks for a second person")
			for _, hold := range must(w.Store.Holds(ctx, "guarded")) {
				w.ok(w.approveHold(hold.ID, yes(c.free)))
			}
			w.run(day(date))
		})
	}
}

func TestAFindingAboutAWholeIndexRestsOnAllThatItRead(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	w.backfill(day("2024-01-10"))
	w.loadBy("carol", shares("2024-01-05", "D", 3100))
	w.loadBy("dave", price("2024-01-11", "B", 1), price("2024-01-12", "A", 1))
	hold := model.Hold{Rulebook: "guarded", Index: "top", Date: day("2024-01-11"), Kind: model.HeldByCheck}
	hold.Findings = []engine.Finding{{Date: hold.Date}}
	check := func(actor string) error {
		return secondperson.New(w.Store, w.Catalogs).CheckHolds(ctx, []model.Hold{hold}, yes(actor))
	}
	w.refused(check("alice"), "alice loaded batch-1")
	w.refused(check("carol"), "carol loaded batch-2")
	// Dave's rows are of another index and of a later day.
	w.ok(check("dave"))
}

func TestAnAccountIsOnePersonUnderAllItsNames(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	id := w.proposeRebase("2024-01-10")
	for subject, names := range map[string][]string{"1": {"alice", "alice.new"}, "2": {"bob", "bob.new"}} {
		for _, name := range names {
			account := model.Account{Issuer: "https://id.example.com", Subject: subject}
			must(w.Store.AddAccountName(ctx, model.AccountName{Account: account, Name: name, SignedIn: true}))
		}
	}
	err := w.decideProposal(id, yes("alice.new"))
	if !model.IsPermanent(err) || !strings.Contains(err.Error(), "alice.new, as alice, proposed this change") {
		t.Fatalf("approving under a new name: %v", err)
	}
	if err := w.decideProposal(id, yes("bob.new")); err != nil {
		t.Fatal(err)
	}
}

func TestARestatementDoesNotPassOnItsRequestersOwnReference(t *testing.T) {
	t.Parallel()
	// Alice asks for each restatement.
	for name, c := range map[string]struct {
		rule, loader, voucher string
		close                 float64
		want                  model.RestatementStatus
	}{
		"her own":                 {secondPerson, "alice", "alice", 135, model.AwaitingApproval},
		"her own, on Bob's row":   {secondPerson, "bob", "alice", 135, model.AwaitingApproval},
		"Bob's, on his own row":   {secondPerson, "bob", "bob", 135, model.AwaitingApproval},
		"someone else's":          {secondPerson, "alice", "bob", 135, model.Published},
		"her own, with no doubt":  {secondPerson, "alice", "alice", 101, model.Published},
		"with no need of another": {"", "alice", "alice", 135, model.Published},
	} {
		t.Run(name, func(t *testing.T) {
			w := producedWorld(t, pair+"checks: {max_move: 0.2}\n"+c.rule)
			w.loadBy(c.loader, price("2024-01-12", "A", c.close))
			w.loadBy(c.voucher, reference("2024-01-12", "A", c.close))
			w.restate(plain, c.want)
		})
	}
}
