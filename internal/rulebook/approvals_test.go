package rulebook

import (
	"testing"

	"example.com/indexflow/engine"
)

const schedule = `production: {time: "18:00", time_zone: UTC, `

func TestReviewsThatNeedApproval(t *testing.T) {
	needs := func(keys string) [3]bool {
		approvals := mustParse(t, oneCash+keys).Approvals
		return [3]bool{
			approvals.Covers(engine.Reconstitution), approvals.Covers(engine.Rebalance),
			approvals.Covers(engine.HedgeRoll),
		}
	}
	equal(t, "no approvals", needs(""), [3]bool{})
	for reviews, want := range map[string][3]bool{
		"true":        {true, true},
		"false":       {},
		"[]":          {},
		"[rebalance]": {false, true},
	} {
		equal(t, "at the top: "+reviews, needs("approvals: {reviews: "+reviews+"}"), want)
		equal(t, "in production: "+reviews, needs(schedule+"approvals: {reviews: "+reviews+"}}"), want)
	}
	both := "approvals: {reviews: [rebalance]}\n" + schedule + "approvals: {reviews: [reconstitution]}}"
	equal(t, "in both places", needs(both), [3]bool{true, true})
}

func TestSecondPersonStandsInEitherPlace(t *testing.T) {
	for keys, want := range map[string]bool{
		"":                                  false,
		"approvals: {second_person: false}": false,
		"approvals: {second_person: true}":  true,
		schedule + "approvals: {second_person: yes}}":                                     true,
		schedule + "approvals: {second_person: false}}\napprovals: {second_person: true}": true,
	} {
		equal(t, keys, mustParse(t, oneCash+keys).Approvals.SecondPerson, want)
		equal(t, "unreadable: "+keys, AsksForSecondPerson([]byte(oneCash+keys+"\nno_such_key: 1")), want)
	}
}
