package timeliness

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Cause is why a day was not on time.
type Cause string

// The causes.
const (
	HeldByCheck  Cause = "failed-check"
	HeldByError  Cause = "calculation-error"
	HeldByReview Cause = "unapproved-review"
	Paused       Cause = "paused"
	LateData     Cause = "late-data"
	LateUpstream Cause = "late-upstream"
	SlowUpload   Cause = "slow-publishing"
	SlowRun      Cause = "slow-run"
	FailedRun    Cause = "failed-run"
	NoRun        Cause = "no-run"
)

// causes are in order of precedence: time during which several applied goes to the first.
var causes = []Cause{
	HeldByCheck, HeldByError, HeldByReview, Paused, LateData, LateUpstream, SlowUpload, SlowRun, FailedRun, NoRun,
}

// Meaning explains the cause to someone outside operations.
func (c Cause) Meaning() string {
	switch c {
	case HeldByCheck:
		return "A check doubted an input, and the index was held for a person"
	case HeldByError:
		return "An index could not be calculated from its inputs"
	case HeldByReview:
		return "A review had not been approved by its day"
	case Paused:
		return "An operator had paused the rulebook"
	case LateData:
		return "A source's file or a reference was late or unusable"
	case LateUpstream:
		return "An index that another is built on had not been produced"
	case SlowUpload:
		return "The files were ready, and writing them to the bucket took the time"
	case SlowRun:
		return "A run was under way with nothing to wait for, or its worker was down"
	case FailedRun:
		return "A run had failed, and no other had begun"
	case NoRun:
		return "No run was under way"
	}
	return string(c)
}

// obstacle is a time during which a cause applied.
type obstacle struct {
	cause        Cause
	began, ended time.Time
	detail       string
}

func causeOfHold(kind model.HoldKind) Cause {
	switch kind {
	case model.HeldByCheck:
		return HeldByCheck
	case model.HeldByReview:
		return HeldByReview
	case model.HeldByUpstream:
		return LateUpstream
	case model.HeldByReference:
		return LateData
	case model.HeldByError:
	}
	return HeldByError
}

// obstacles lists what may have stood in a day's way. Days go out in order, so that includes what stopped earlier ones.
func (r *record) obstacles(date calendar.Date) []obstacle {
	var all []obstacle
	add := func(cause Cause, stretch store.Stretch) {
		if stretch.Date > date {
			return
		}
		detail := strings.ReplaceAll(stretch.Detail, "\n", "; ")
		if !stretch.Date.IsZero() && stretch.Date < date {
			detail = fmt.Sprintf("since %s: %s", stretch.Date, detail)
		}
		ended := *cmp.Or(stretch.Ended, &r.Now)
		all = append(all, obstacle{cause: cause, began: stretch.Began, ended: ended, detail: detail})
	}
	for _, held := range r.holds {
		add(causeOfHold(held.Kind), held.Stretch)
	}
	for _, wait := range r.waits {
		add(LateData, wait)
	}
	for _, pause := range r.pauses {
		add(Paused, pause)
	}
	for _, revisions := range r.revisions {
		for _, revision := range revisions {
			if revision.Date == date || revision.PublishedAt == nil && revision.Date < date {
				add(SlowUpload, store.Stretch{Began: revision.FinalisedAt, Ended: revision.PublishedAt})
			}
		}
	}
	for i, run := range r.runs {
		add(SlowRun, underWay(run))
		if run.Stage != model.StageFailed {
			continue
		}
		failure := store.Stretch{Began: run.UpdatedAt, Detail: run.Detail}
		if i+1 < len(r.runs) {
			failure.Ended = &r.runs[i+1].StartedAt
		}
		add(FailedRun, failure)
	}
	return all
}

func underWay(run model.Job) store.Stretch {
	stretch := store.Stretch{Began: run.StartedAt}
	if run.Finished {
		stretch.Ended = &run.UpdatedAt
	}
	return stretch
}

// mainCause returns the cause that took most of the time from one moment to another, and
// the detail of its longest obstacle. Time that no obstacle covers had no run.
func mainCause(obstacles []obstacle, from, until time.Time) (Cause, string) {
	isOutside := func(o obstacle) bool { return !o.ended.After(from) || !o.began.Before(until) }
	obstacles = slices.DeleteFunc(obstacles, isOutside)
	obstacles = append(obstacles, obstacle{cause: NoRun, began: from, ended: until})
	slices.SortStableFunc(obstacles, func(a, b obstacle) int {
		return cmp.Compare(slices.Index(causes, a.cause), slices.Index(causes, b.cause))
	})
	shares := shareOut(obstacles, from, until)
	byCause := map[Cause]time.Duration{}
	for i, o := range obstacles {
		byCause[o.cause] += shares[i]
	}
	main := 0
	for i, o := range obstacles {
		leader := obstacles[main].cause
		if byCause[o.cause] > byCause[leader] || o.cause == leader && shares[i] > shares[main] {
			main = i
		}
	}
	return obstacles[main].cause, obstacles[main].detail
}

// shareOut gives each moment of a period to the first obstacle that covers it, and returns the time that each got.
// One of them must cover the whole period.
func shareOut(obstacles []obstacle, from, until time.Time) []time.Duration {
	shares := make([]time.Duration, len(obstacles))
	for at := from; at.Before(until); {
		next := until
		for i, o := range obstacles {
			if o.began.After(at) {
				// It takes over from any that comes after it in the list.
				next = earlier(next, o.began)
			} else if o.ended.After(at) {
				next = earlier(next, o.ended)
				shares[i] += next.Sub(at)
				break
			}
		}
		at = next
	}
	return shares
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
