package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// Timetable is a rulebook's clock as seen at one moment.
type Timetable struct {
	Scheduled bool `json:"Scheduled"`
	Paused    bool `json:"Paused"`
	// Latest is the last date whose production has begun.
	Latest calendar.Date `json:"Latest"`
	// NextStart is when the production of the following date begins.
	NextStart time.Time     `json:"NextStart"`
	Retry     time.Duration `json:"Retry"`
	// Lookback is how many produced days' files a run looks at again.
	Lookback int `json:"Lookback"`
}

// DependencyLevels arranges indexes into levels, and each level into chunks. The
// chunks of one level may be calculated side by side, once the earlier levels are done.
type DependencyLevels [][][]engine.IndexID

// DayPlan is the work of one production day. Date is zero if there is none.
type DayPlan struct {
	Date   calendar.Date    `json:"Date"`
	Levels DependencyLevels `json:"Waves"`
	// Fetch is set when the rulebook has sources and something to calculate.
	Fetch bool `json:"Fetch"`
	// Again is no longer set. In release 1's histories it lets a day go on without its sources.
	Again bool `json:"Again,omitempty"`
	// Deadline is zero for a rulebook without one.
	Deadline time.Time `json:"Deadline"`
	Paused   bool      `json:"Paused"`
	// MayShare is set if the day's files could be worth several workers' uploading.
	MayShare bool `json:"MayShare,omitempty"`
}

// Fetched is the outcome of one attempt to get a day's data. While Late or Fault
// is set, nothing has been stored.
type Fetched struct {
	// Files counts those that arrived. Batch has their new rows, and is zero if there were none.
	Files int     `json:"Files"`
	Batch BatchID `json:"Batch"`
	// Late says what has not arrived.
	Late string `json:"Late"`
	// Fault says what a person has to fix.
	Fault string `json:"Fault"`
	// Unusable says what is wrong with sources that the day does not wait for, since it has had their files.
	Unusable string `json:"Unusable,omitempty"`
	// RetryAfter is the longest that a server asked to be left alone.
	RetryAfter time.Duration `json:"RetryAfter"`
	// Retime lists the workflows whose timers the fetched holidays or members may move.
	Retime []string `json:"Retime"`
	// Restatements lists those that the fetched corrections have opened.
	Restatements []RestatementID `json:"Restatements"`
}

// Blocked reports whether the day has to wait for its data.
func (f Fetched) Blocked() bool { return f.Late != "" || f.Fault != "" }

// Refetched is the outcome of looking again at the files of days already produced.
type Refetched struct {
	// Days lists those that were looked at, oldest first.
	Days []RefetchedDay `json:"Days"`
	// Retime and Restatements are as in [Fetched].
	Retime       []string        `json:"Retime"`
	Restatements []RestatementID `json:"Restatements"`
}

// RefetchedDay is what a second look at one day's files found.
type RefetchedDay struct {
	Date calendar.Date `json:"Date"`
	// Batch has the new rows, and is zero if there were none.
	Batch BatchID `json:"Batch"`
	// Unusable says what a person has to fix, and Unreachable which providers did not answer.
	Unusable    string `json:"Unusable,omitempty"`
	Unreachable string `json:"Unreachable,omitempty"`
}

// Calculated counts what became of a chunk of indexes on a day.
type Calculated struct {
	Stored int `json:"Stored"`
	Held   int `json:"Held"`
}

// DayEnd is what follows from a production day.
type DayEnd struct {
	// Published counts the revisions written.
	Published int `json:"Published"`
	// Events lists those that are past their cut-off and were not implemented before this day.
	Events []Event `json:"Events"`
	// Dependents lists the running production workflows of the rulebooks that follow this one.
	Dependents []string `json:"Dependents"`
}

// Blockers is what keeps a rulebook from being complete.
type Blockers struct {
	// Holds counts the indexes that need a person or corrected data, with those that depend on them.
	Holds int `json:"Holds"`
	// Waiting counts the indexes that only need another rulebook, or their references.
	Waiting int `json:"Waiting"`
	// ForReferences is set if any of those that wait lacks the references that its rulebook requires.
	ForReferences bool   `json:"ForReferences,omitempty"`
	Summary       string `json:"Summary"`
	// Date is the earliest day that is not produced, and Deadline is that day's, if it has one.
	Date     calendar.Date `json:"Date"`
	Deadline time.Time     `json:"Deadline"`
}

// BackfillPlan is the history that a rulebook lacks. From is zero if it lacks none.
type BackfillPlan struct {
	From   calendar.Date    `json:"From"`
	To     calendar.Date    `json:"To"`
	Levels DependencyLevels `json:"Waves"`
	// MayShare is set if the history's files could be worth several workers' uploading.
	MayShare bool `json:"MayShare,omitempty"`
}

// Backfilled reports on a stretch of history. The checks that it failed are warnings, and hold nothing.
type Backfilled struct {
	// Stored counts the segments, of which each index has one.
	Stored   int      `json:"Stored"`
	Warnings int      `json:"Warnings"`
	Examples []string `json:"Examples"`
}

// Add counts in another stretch, and keeps the first few warnings as examples.
func (b *Backfilled) Add(more Backfilled) {
	const maxExamples = 10
	room := maxExamples - len(b.Examples)
	b.Stored += more.Stored
	b.Warnings += more.Warnings
	b.Examples = append(b.Examples, more.Examples[:min(len(more.Examples), room)]...)
}
