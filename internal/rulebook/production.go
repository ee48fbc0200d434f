package rulebook

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/feed"
)

const (
	defaultHoursToDeadline = 2
	maxDaysAfter           = 7
	maxLookback            = 260
)

// Production says when and from what a rulebook is produced.
type Production struct {
	Time      Clock            `yaml:"time" required:"true" doc:"The local time at which a day's production starts, such as 18:30."`
	Zone      string           `yaml:"time_zone" required:"true" doc:"The IANA time zone, such as America/New_York."`
	DaysAfter int              `yaml:"days_after" doc:"Calendar days from an index day to its production: 0 for the same day, 1 for the next morning."`
	Deadline  Clock            `yaml:"deadline" doc:"The local time by which the files are due, on the next day if it is not after the start; two hours after the start if left out."`
	Retry     time.Duration    `yaml:"retry" doc:"The wait between attempts while data is late, such as 30s or 5m."`
	Sources   []feed.Source    `yaml:"sources" doc:"Where each day's data is fetched from."`
	Lookback  *int             `yaml:"lookback" doc:"How many produced days' files each run looks at again, for late and resent ones; the restatement window if left out."`
	Checks    *checks.Settings `yaml:"checks" doc:"The same as checks at the top of the rulebook."`
	Approvals Approvals        `yaml:"approvals" doc:"The same as approvals at the top of the rulebook."`
}

// SetDefaults sets what a production section leaves out.
func (p *Production) SetDefaults() { p.Retry = 5 * time.Minute }

// Lookback returns how many produced days' files each run looks at again. It is zero without sources.
func (b *Rulebook) Lookback() int {
	switch {
	case b.Production == nil || len(b.Production.Sources) == 0:
		return 0
	case b.Production.Lookback != nil:
		return *b.Production.Lookback
	default:
		return min(b.Restatement.Window, maxLookback)
	}
}

// Start returns when the production of an index day begins.
func (p *Production) Start(d calendar.Date) time.Time {
	return p.Time.on(d.AddDays(p.DaysAfter), p.Location())
}

// Due returns the deadline for an index day. It is always after Start.
func (p *Production) Due(d calendar.Date) time.Time {
	day := d.AddDays(p.DaysAfter)
	allowed := p.Deadline.sinceMidnight() - p.Time.sinceMidnight()
	if allowed <= 0 {
		day = day.AddDays(1)
		allowed = allowed + 24*time.Hour
	}
	start := p.Start(d)
	due := p.Deadline.on(day, p.Location())
	if !due.After(start) { // a clock change pushed the start past it
		return start.Add(allowed)
	}
	return due
}

// LatestStarted returns the latest date, business day or not, whose Start is
// not after now.
func (p *Production) LatestStarted(now time.Time) calendar.Date {
	d := calendar.DateOf(now.In(p.Location())).AddDays(1 - p.DaysAfter)
	for p.Start(d).After(now) {
		d--
	}
	return d
}

// Location returns the time zone. It panics on an unknown one, which Parse refuses.
func (p *Production) Location() *time.Location {
	zone, err := loadZone(p.Zone)
	if err != nil {
		panic(err)
	}
	return zone
}

// production completes and checks the section, which n holds.
func (r *reader) production(n *node, p *Production) {
	r.subject = "production"
	defer func() { r.subject = "" }()
	if n.get("deadline") == nil {
		p.Deadline = Clock{(p.Time.Hour + defaultHoursToDeadline) % 24, p.Time.Minute, p.Time.Second}
	}
	_, err := loadZone(p.Zone)
	// A zone that is missing, or could not be read, has been reported already.
	if err != nil && (p.Zone != "" || r.faults == 0) {
		r.failAt(n, "time_zone", "%v", err)
	}
	inRange := func(path string, ok bool, remedy string) {
		if !ok && !r.failedOn(n.lineOf(path)) {
			r.failAt(n, path, "the value is out of range; give %s", remedy)
		}
	}
	inRange("days_after", p.DaysAfter >= 0 && p.DaysAfter <= maxDaysAfter, fmt.Sprintf("0 to %d days", maxDaysAfter))
	inRange("lookback", p.Lookback == nil || *p.Lookback >= 0 && *p.Lookback <= maxLookback,
		fmt.Sprintf("0 to %d business days", maxLookback))
	inRange("retry", p.Retry > 0 && p.Retry <= 24*time.Hour, "a wait above zero and up to 24h")
	for i, source := range p.Sources {
		if err := source.Validate(); err != nil && source.Table != "" && source.URL != "" { // else reported already
			for cause := range strings.SplitSeq(err.Error(), "\n") {
				r.failAt(n, "sources."+strconv.Itoa(i), "%s", cause)
			}
		} else if zone := source.Layout.TimeZone; zone != "" {
			// The reader asks this machine, which may know names that a worker does not.
			if _, err := loadZone(zone); err != nil {
				r.failAt(n, "sources."+strconv.Itoa(i), "%v", err)
			}
		}
	}
}
