package services_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// ledger is the test's own account of which loads stand.
type ledger struct {
	*world
	random *rand.Rand
	// rows has those of each load, and undone says whether it stands reverted or discarded.
	rows   map[model.BatchID][]row
	undone map[model.BatchID]bool
	// rejected has the loads of each rejected restatement.
	rejected map[model.RestatementID][]model.BatchID
	today    calendar.Date
}

func TestAnyRunOfOperationsEndsInTheSurvivingData(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			l := &ledger{
				world:    producedWorld(t, pair, other),
				random:   rand.New(rand.NewPCG(seed, 14)),
				rows:     map[model.BatchID][]row{},
				undone:   map[model.BatchID]bool{},
				rejected: map[model.RestatementID][]model.BatchID{},
				today:    day("2024-01-12"),
			}
			l.spread = seed%2 == 1
			steps := []func(){
				l.loadSome, l.loadSome, l.revertOne, l.restateOne, l.restateOne, l.discardOne, l.reopenOne, l.nextDay,
			}
			for range 40 {
				steps[l.random.IntN(len(steps))]()
			}
			l.approveAll()
			l.advance(must(l.Restatements.Open(ctx, model.RestatementRequest{Actor: "alice", Reason: "the rest"})))
			l.approveAll()
			for _, batch := range slices.Sorted(maps.Keys(l.rows)) {
				if !l.undone[batch] {
					l.note(l.rows[batch]...)
				}
			}
			l.equalsCalculation(l.today.String())
			l.verifies()
		})
	}
}

// loadSome draws from few keys, so that loads often overlap.
func (l *ledger) loadSome() {
	byKey := map[string]row{}
	for range 1 + l.random.IntN(3) {
		date := []string{"2024-01-04", "2024-01-08", "2024-01-12"}[l.random.IntN(3)]
		corrected := raised(date, []string{"A", "D", "E"}[l.random.IntN(3)], l.random.Float64()/100)
		byKey[corrected.key] = corrected
	}
	rows := slices.Collect(maps.Values(byKey))
	l.rows[l.loadAs("alice", "", rows...)] = rows
}

// pickStanding returns zero if no load stands.
func (l *ledger) pickStanding() model.BatchID {
	standing := slices.DeleteFunc(slices.Sorted(maps.Keys(l.rows)), func(b model.BatchID) bool { return l.undone[b] })
	if len(standing) == 0 {
		return 0
	}
	return standing[l.random.IntN(len(standing))]
}

func (l *ledger) revertOne() {
	if batch := l.pickStanding(); batch != 0 {
		_, err := l.Intake.Revert(ctx, batch, "alice", "a slip")
		l.undone[batch] = l.wentAhead(err)
	}
}

// wentAhead allows for the one refusal that these operations can meet.
func (l *ledger) wentAhead(err error) bool {
	l.Helper()
	if err != nil {
		l.refused(err, "has not reached history")
	}
	return err == nil
}

func (l *ledger) restateOne() {
	batch := l.pickStanding()
	if batch == 0 {
		return
	}
	request := model.RestatementRequest{Actor: "alice", Reason: "one fix", Batches: []model.BatchID{batch}}
	r := l.advance(must(l.Restatements.Open(ctx, request)))
	if r.Status == model.AwaitingApproval && l.random.IntN(3) == 0 {
		l.approveOne(r.ID)
	}
}

// discardOne takes a restatement that someone asked for, and that has only loads.
func (l *ledger) discardOne() {
	for _, r := range must(l.Store.UnfinishedRestatements(ctx)) {
		if slices.ContainsFunc(r.Batches, func(b model.BatchID) bool { return l.rows[b] == nil || l.undone[b] }) {
			continue
		}
		if !l.wentAhead(l.decide(r.ID, discarding)) {
			continue
		}
		l.rejected[r.ID] = r.Batches
		for _, batch := range r.Batches {
			l.undone[batch] = true
		}
		return
	}
}

func (l *ledger) reopenOne() {
	if len(l.rejected) == 0 {
		return
	}
	id := slices.Min(slices.Collect(maps.Keys(l.rejected)))
	if !l.wentAhead(l.Restatements.Reopen(ctx, id, "alice", "it was right after all")) {
		return
	}
	l.advance(id)
	for _, batch := range l.rejected[id] {
		l.undone[batch] = false
	}
	delete(l.rejected, id)
}

func (l *ledger) nextDay() {
	l.today++
	l.runAccepting(l.today, func(model.Hold) {})
}

func (l *ledger) approveOne(id model.RestatementID) {
	l.ok(l.decide(id, model.Verdict{Approve: true, Actor: "carol"}))
	l.advance(id)
}

func (l *ledger) approveAll() {
	for {
		unfinished := must(l.Store.UnfinishedRestatements(ctx))
		if len(unfinished) == 0 {
			return
		}
		l.approveOne(unfinished[0].ID)
	}
}
