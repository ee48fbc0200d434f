package ingest

import (
	"time"

	"example.com/indexflow/internal/ingest/cell"
)

// stamp is a date with a time other than midnight, whose day may depend on the zone.
type stamp struct {
	text  string
	date  cell.Date
	clock cell.Clock
}

// placeInZone moves a stamp to the day that it has in the stated zone, or keeps it
// for checkZone. Midnight stands for a date in any zone.
func (r *rowReader) placeInZone(text string, d cell.Date) cell.Date {
	clock, timed := cell.ParseClock(text)
	switch {
	case !timed || clock.Time == 0:
	case clock.Zoned && r.zone != nil:
		return d.In(r.zone, clock)
	default:
		r.stamps = append(r.stamps, stamp{text, d, clock})
	}
	return d
}

// checkZone looks for stamps that are on another day than their market's. Midnight
// east of Greenwich is the day before in UTC, so such rows fall on Sundays and
// never on Fridays. An American evening is the day after, with Saturdays for Mondays.
func (r *rowReader) checkZone() {
	const (
		firstEasternMidnight = 10 * time.Hour
		lastWesternEvening   = 4 * time.Hour
	)
	r.checkStamps(time.Sunday, time.Friday, func(t time.Duration) bool { return t >= firstEasternMidnight })
	r.checkStamps(time.Saturday, time.Monday, func(t time.Duration) bool { return t < lastWesternEvening })
}

// checkStamps judges the stamps of one part of the day. If they are on the wrong
// day, some fall on the weekday gained and none on the weekday lost.
func (r *rowReader) checkStamps(gained, lost time.Weekday, within func(time.Duration) bool) {
	var seen [7]*stamp
	var inUTC *stamp
	for i := range r.stamps {
		s := &r.stamps[i]
		if !within(s.clock.Time) || s.date[r.order] == 0 {
			continue
		}
		seen[s.date[r.order].Weekday()] = s
		if s.clock.Zoned && s.clock.Offset == 0 {
			inUTC = s
		}
	}
	odd := seen[gained]
	shifted := odd != nil && seen[lost] == nil && odd.clock.Time%(30*time.Minute) == 0
	line := r.plan.header.line
	const cause = "dates such as %s fall on %ss and never on %ss, so they seem to be in another " +
		"time zone than the market"
	remedy := "give the market's zone with " + setting("time_zone", "ZONE") + ", as in Europe/Berlin"
	switch {
	case shifted && odd.clock.Zoned:
		r.fail(line, cause+"; %s", quoted(odd.text), gained, lost, remedy)
	case shifted:
		r.warn(line, cause+"; if so, export the market's own dates", quoted(odd.text), gained, lost)
	case inUTC != nil && (odd != nil || seen[lost] == nil):
		r.warn(line, "dates such as %s were read as their day in UTC, which may not be the market's; %s",
			quoted(inUTC.text), remedy)
	}
}
