package tests

import (
	"path/filepath"
	"slices"
)

// correctedSince names, by release, the series whose rules have been corrected since. What the release published
// of them must still verify, but their later days need not be what it would have calculated.
var correctedSince = map[string][]string{
	"release1": {
		"blend.PR.LOCAL", "blend-hedged", "blend-currencies.PR.USD", "large-hedged",
		"spun.PR.USD", "moat.PR.USD", "moat-short.PR.USD",
	},
}

func (u *upgrade) correctedSeries() []string { return correctedSince[filepath.Base(u.release)] }

// verification is what a verify that has passed reports.
type verification struct {
	Levels   int
	Objects  int
	Outdated []struct{ Rulebook, Index, Series, Problem string }
}

func (u *upgrade) verify() verification {
	return parseJSON[verification](u.t, u.must("verify", "--format", "json"))
}

// checkOutdatedSeries checks that verify lists series that later corrections would change, and no others.
func (u *upgrade) checkOutdatedSeries(verified verification) {
	if len(verified.Outdated) == 0 && len(u.correctedSeries()) > 0 {
		u.t.Error("verify lists no series as outdated")
	}
	for _, outdated := range verified.Outdated {
		if outdated.Problem != "" {
			u.t.Errorf("today's rules cannot calculate index %s: %s", outdated.Index, outdated.Problem)
		} else if !slices.Contains(u.correctedSeries(), outdated.Series) {
			u.t.Errorf("today's rules change %s; if that is meant, add it to correctedSince", outdated.Series)
		}
	}
}

// restateOutdatedSeries brings the release's figures up to today's rules, as docs/releases.md says to.
func (u *upgrade) restateOutdatedSeries() {
	var rulebooks []string
	for _, outdated := range u.verify().Outdated {
		rulebooks = append(rulebooks, "--rulebook="+outdated.Rulebook)
	}
	if len(rulebooks) == 0 {
		return
	}
	slices.Sort(rulebooks)
	restate := []string{"restate", "--as", "analyst", "--reason", "the rules were corrected"}
	u.must(slices.Concat(restate, slices.Compact(rulebooks))...)
	u.must("approve", u.openDecision("awaiting-approval", ""), "--as", "supervisor", "--reason", "checked")
	if left := u.verify().Outdated; len(left) > 0 {
		u.t.Errorf("these series are still outdated after a restatement: %v", left)
	}
}
