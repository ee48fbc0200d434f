package timeliness

import (
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Report is how production kept its deadlines in a period.
type Report struct {
	From       calendar.Date    `json:"from"`
	To         calendar.Date    `json:"to"`
	Rulebook   model.RulebookID `json:"rulebook,omitempty" doc:"Set if the report is of one rulebook only."`
	PreparedAt time.Time        `json:"prepared_at"`
	Total      Figures          `json:"total"`
	// Rulebooks has those with anything to report.
	Rulebooks []RulebookFigures `json:"rulebooks"`
	// Causes is the most frequent first.
	Causes []CauseCount `json:"causes" doc:"The main causes of the days that were not on time."`
	// Days is by date and rulebook.
	Days         []Day           `json:"days" doc:"The days that were not on time."`
	Restatements []store.Reissue `json:"restatements"`
	Notes        []string        `json:"notes" doc:"What the figures could not take into account."`
	Definitions  []Definition    `json:"definitions"`
}

// RulebookFigures are those of one rulebook, in all and by month.
type RulebookFigures struct {
	Rulebook model.RulebookID `json:"rulebook"`
	Name     string           `json:"name"`
	Total    Figures          `json:"total"`
	Months   []MonthFigures   `json:"months"`
}

// MonthFigures are those of the part of a month that lies in the period.
type MonthFigures struct {
	Month string `json:"month" doc:"Such as 2026-06."`
	Figures
}

// Figures count days and what happened to them. The report's definitions explain each.
type Figures struct {
	Due         int      `json:"days_due"`
	OnTime      int      `json:"on_time"`
	Late        int      `json:"late"`
	Incomplete  int      `json:"incomplete"`
	Missed      int      `json:"missed"`
	OnTimeShare *float64 `json:"on_time_share" doc:"Of the days due; null if none was."`
	// LongestDelay is in whole seconds, rounded up.
	LongestDelay int `json:"longest_delay_seconds" doc:"Among the late days."`
	NoDeadline   int `json:"without_deadline"`
	HeldDays     int `json:"days_held"`
	Holds        int `json:"holds"`
	Restatements int `json:"restatements"`
	DaysReissued int `json:"days_reissued"`

	DeliveriesDue    int `json:"deliveries_due"`
	DeliveriesOnTime int `json:"deliveries_on_time"`
	DeliveriesLate   int `json:"deliveries_late"`
	Undelivered      int `json:"undelivered"`
}

func (f *Figures) add(other Figures) {
	f.Due += other.Due
	f.OnTime += other.OnTime
	f.Late += other.Late
	f.Incomplete += other.Incomplete
	f.Missed += other.Missed
	f.LongestDelay = max(f.LongestDelay, other.LongestDelay)
	f.NoDeadline += other.NoDeadline
	f.HeldDays += other.HeldDays
	f.Holds += other.Holds
	f.Restatements += other.Restatements
	f.DaysReissued += other.DaysReissued
	f.DeliveriesDue += other.DeliveriesDue
	f.DeliveriesOnTime += other.DeliveriesOnTime
	f.DeliveriesLate += other.DeliveriesLate
	f.Undelivered += other.Undelivered
	if f.Due > 0 {
		f.OnTimeShare = new(float64(f.OnTime) / float64(f.Due))
	}
}

// count adds to the figures of a day's month.
func (r *RulebookFigures) count(date calendar.Date, figures Figures) {
	if figures == (Figures{}) {
		return
	}
	month := date.Time().Format("2006-01")
	at := slices.IndexFunc(r.Months, func(known MonthFigures) bool { return known.Month >= month })
	if at < 0 {
		at = len(r.Months)
	}
	if at == len(r.Months) || r.Months[at].Month != month {
		r.Months = slices.Insert(r.Months, at, MonthFigures{Month: month})
	}
	r.Months[at].add(figures)
	r.Total.add(figures)
}

// Outcome says how a day that was due turned out.
type Outcome string

// The outcomes.
const (
	OnTime     Outcome = "on-time"
	Late       Outcome = "late"
	Incomplete Outcome = "incomplete"
	Missed     Outcome = "missed"
)

// Day is a day that was due. Its times are in the rulebook's time zone.
type Day struct {
	Rulebook model.RulebookID `json:"rulebook"`
	Date     calendar.Date    `json:"date"`
	Outcome  Outcome          `json:"outcome" enum:"on-time,late,incomplete,missed"`
	Deadline time.Time        `json:"deadline"`
	// FirstPublished is earlier than Completed if the day first went out without an index.
	FirstPublished *time.Time       `json:"first_published" doc:"When anything of the day was first published."`
	Completed      *time.Time       `json:"completed" doc:"When all its indexes were."`
	Delay          int              `json:"delay_seconds" doc:"From the deadline until it was complete; 0 unless it was late."`
	Indexes        int              `json:"indexes" doc:"How many were due."`
	Lacking        []engine.IndexID `json:"lacking" doc:"Those that the day was without at the deadline, or else when it first went out."`
	Cause          Cause            `json:"cause"`
	Detail         string           `json:"detail"`
}

func (d Day) figures() Figures {
	figures := Figures{Due: 1, LongestDelay: d.Delay}
	switch d.Outcome {
	case OnTime:
		figures.OnTime = 1
	case Late:
		figures.Late = 1
	case Incomplete:
		figures.Incomplete = 1
	case Missed:
		figures.Missed = 1
	}
	return figures
}

// CauseCount says how many days had a main cause.
type CauseCount struct {
	Cause   Cause  `json:"cause"`
	Meaning string `json:"meaning"`
	Days    int    `json:"days"`
}

// Definition explains one term of the report.
type Definition struct {
	Term    string `json:"term"`
	Meaning string `json:"meaning"`
}

var definitions = []Definition{
	{"Day due", "A business day of any index of a scheduled rulebook, once its deadline has passed or it has been " +
		"published in full. Paused days count. History that was backfilled before the first produced day does " +
		"not. Each rulebook's days count by themselves, so the total may have one date several times."},
	{"Deadline", "That of the version of the rulebook in force when the day's production was to start. " +
		"A later change of the rulebook, or a holiday loaded after the deadline, excuses nothing."},
	{"On time", "The files were published, with every index that was due, by the deadline."},
	{"Late", "They were published with every index, but after the deadline. " +
		"The delay runs until the last index was out."},
	{"Incomplete", "The day has been published, and still lacks an index."},
	{"Missed", "The deadline has passed, and the day's files have not been published."},
	{"Without deadline", "The day was published while the rulebook had no schedule, or its deadline had passed " +
		"before the schedule was set. It is not counted as due."},
	{"Cause", "What took the most time from the day's scheduled start until it was complete, or until now."},
	{"Hold", "One index stopped on one day, by a failed check, an error or an unapproved review, until a person " +
		"acted. A day with holds can still be on time."},
	{"Restatement", "A correction that reissued published files. It counts in the month, in UTC, in which it was " +
		"published, and once in the total however many rulebooks it changed."},
	{"Delivery", "One revision of a day sent to one subscriber. It is on time if it arrived within the time that " +
		"the rulebook allows after publication, and undelivered if that time has passed without it. " +
		"Histories and repeats that a person asked for are left out."},
}
