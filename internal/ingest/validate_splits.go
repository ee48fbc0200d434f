package ingest

import (
	"cmp"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
	"example.com/indexflow/internal/tables"
)

// The sizes of split, either way, that the closes can vouch for.
const (
	visibleSplit    = 1.45 // No ordinary day's move hides it.
	likelySplit     = 1.15 // Few do.
	noticeableSplit = 1.04
)

// split is a split of this load, or a stored one.
type split struct {
	id       string
	date     calendar.Date
	ratio    float64
	from     *input // It is nil for a stored split.
	line     int
	dividend float64 // It is what goes ex on the same day.
	// The closes of the split-adjusted files show whether they have been divided by it.
	judged, divided bool
}

func (s *split) size() float64 { return max(s.ratio, 1/s.ratio) }

// splitsByID holds each security's splits.
type splitsByID map[string][]*split

// settleSplits undoes the division of closes and dividends by later splits in the
// files that are known for it, and looks for signs of it in other vendors' files.
// A split would otherwise count twice.
func (l *load) settleSplits() {
	splits := l.gatherSplits()
	var adjusted []*input
	for _, in := range l.inputs {
		switch {
		case in.frames[tables.Prices] == nil:
		case in.basis == splitAdjusted:
			adjusted = append(adjusted, in)
			in.checkSplitsAreKnown(splits)
		case in.basis == unknownBasis && len(splits) > 0:
			for _, c := range crossingsOf(splits, in) {
				c.checkMoves()
			}
		}
	}
	// One history may be spread over several files.
	for _, c := range crossingsOf(splits, adjusted...) {
		c.judged = true
		c.divided = c.isDivided()
	}
	for _, in := range adjusted {
		in.restoreCloses(splits)
	}
	for _, in := range l.inputs {
		in.restoreDividends(splits)
	}
}

// checkSplitsAreKnown warns of split-adjusted closes that come without their splits.
// Their returns are right, but not their market values or dividend yields.
func (in *input) checkSplitsAreKnown(splits splitsByID) {
	if in.listsSplits || in.layout.Closes != "" {
		return
	}
	f := in.frames[tables.Prices]
	without := slices.DeleteFunc(slices.Clone(f.Words(f.Table.Index("id"))), func(id string) bool {
		return len(splits[id]) > 0
	})
	if len(without) > 0 {
		in.warn(0, "the closes of this layout are adjusted for later splits, and no split is loaded for %s; "+
			"load any that there were together with this file, or if there were none, give %s",
			some(without), setting("closes", closesSplitAdjusted))
	}
}

// gatherSplits returns one split for each security and day. The load's rows replace the stored ones.
func (l *load) gatherSplits() splitsByID {
	type key struct {
		id   string
		date calendar.Date
	}
	found := map[key]*split{}
	for _, a := range l.options.Known.Splits {
		found[key{string(a.ID), a.Date}] = &split{id: string(a.ID), date: a.Date, ratio: a.Ratio}
	}
	withdrawn := map[key]bool{}
	dividends := map[key]float64{}
	for _, in := range l.inputs {
		f := in.frames[tables.Actions]
		for row := range f.Len() {
			at := f.Table.Index
			k := key{f.Text(at("id"), row), f.Date(at("date"), row)}
			isSplit := f.Text(at("type"), row) == string(market.Split)
			amount := f.Number(at("amount"), row)
			switch {
			case isSplit && f.Withdrawn(row):
				withdrawn[k] = true
			case isSplit && (found[k] == nil || found[k].from == nil || in.listsSplits):
				line := int(f.Origin(row).Line)
				found[k] = &split{id: k.id, date: k.date, ratio: f.Number(at("ratio"), row), from: in, line: line}
			case amount > 0:
				dividends[k] = max(dividends[k], amount)
			}
		}
	}
	splits := splitsByID{}
	for k, s := range found {
		if !withdrawn[k] && s.ratio != 1 {
			s.dividend = dividends[k]
			splits[k.id] = append(splits[k.id], s)
		}
	}
	for _, own := range splits {
		slices.SortFunc(own, func(a, b *split) int { return cmp.Compare(a.date, b.date) })
	}
	return splits
}

// observation is a close, with the vendor's adjusted close if it has one.
type observation struct {
	in              *input
	date            calendar.Date
	close, adjusted float64
}

// crossing is a split with the last close before it and the first from it on.
type crossing struct {
	*split
	before, after observation
}

// crossingsOf returns the splits that have a close before them in the files.
func crossingsOf(splits splitsByID, inputs ...*input) []*crossing {
	var all []*crossing
	bySplit := map[*split]*crossing{}
	for _, in := range inputs {
		f := in.frames[tables.Prices]
		date := f.Table.Index("date")
		id := f.Table.Index("id")
		price := f.Table.Index("close")
		for row := range f.Len() {
			for _, s := range splits[f.Text(id, row)] {
				if bySplit[s] == nil {
					bySplit[s] = &crossing{split: s}
					all = append(all, bySplit[s])
				}
				bySplit[s].observe(observation{in, f.Date(date, row), f.Number(price, row), in.adjustedClose(row)})
			}
		}
	}
	return slices.DeleteFunc(all, func(c *crossing) bool { return c.before.in == nil })
}

func (c *crossing) observe(o observation) {
	switch {
	case math.IsNaN(o.close):
	case o.date < c.date && o.date > c.before.date:
		c.before = o
	case o.date >= c.date && (c.after.in == nil || o.date < c.after.date):
		c.after = o
	}
}

func (in *input) adjustedClose(row int) float64 {
	if row < len(in.adjustedCloses) {
		return in.adjustedCloses[row]
	}
	return math.NaN()
}

// shown returns how much of the split the move of the close shows, in logarithms:
// 1 for all of it and 0 for none. It is NaN if the closes are too far apart to tell.
func (c *crossing) shown() float64 {
	const nearDays = 7
	if c.after.in == nil || c.after.date.Sub(c.before.date) > nearDays {
		return math.NaN()
	}
	return portable.Log(c.before.close/(c.after.close+c.dividend)) / portable.Log(c.ratio)
}

// shownBesideAdjusted is like shown, less the move of the adjusted close. That
// takes out the day's return, so it holds for a split of any size.
func (c *crossing) shownBesideAdjusted() float64 {
	move := c.before.close / (c.after.close + c.dividend)
	return portable.Log(move*c.after.adjusted/c.before.adjusted) / portable.Log(c.ratio)
}

func isAbout(share, target float64) bool { return math.Abs(share-target) < 0.25 }

func (c *crossing) describe() string {
	return c.id + " splits " + formatNumber(c.ratio) + " for 1 on " + c.date.String()
}

// isDivided decides for the closes of a split-adjusted layout, which people also use for closes as traded.
func (c *crossing) isDivided() bool {
	in := c.before.in
	if c.after.in == nil {
		in.warn(0, "%s, after its last close here, so these closes were taken as not yet divided by it; "+
			"if the file was made since that day, get it again with the closes up to then", c.describe())
		return false
	}
	const moves = "%s, and its close goes from %g to %g"
	shown := c.shown()
	plainlyMoves := c.size() >= visibleSplit && shown > 0.5
	stated := in.layout.Closes != ""
	switch {
	case stated && (plainlyMoves || isAbout(c.shownBesideAdjusted(), 1)):
		in.fail(0, moves+", so the closes are not split-adjusted; give %s only to the files that are",
			c.describe(), c.before.close, c.after.close, setting("closes", closesSplitAdjusted))
		return false
	case stated:
	case isAbout(c.shownBesideAdjusted(), 1):
		return false
	case plainlyMoves, c.size() >= likelySplit && isAbout(shown, 1):
		in.warn(0, moves+", so the closes were taken as traded, though this layout is usually split-adjusted; "+
			"if they are as traded, state it with %s",
			c.describe(), c.before.close, c.after.close, setting("closes", closesUnadjusted))
		return false
	case c.size() >= noticeableSplit && shown > 0.5:
		in.warn(0, moves+", which was taken as that day's return, since this layout is split-adjusted; "+
			"if the closes are as traded, give %s",
			c.describe(), c.before.close, c.after.close, setting("closes", closesUnadjusted))
	}
	return true
}

// checkMoves reports closes that should be as traded and do not move at a split.
func (c *crossing) checkMoves() {
	shown := c.shown()
	unmoved := c.size() >= likelySplit && isAbout(shown, 0) ||
		c.size() >= noticeableSplit && shown < 0.5 && isAbout(c.shownBesideAdjusted(), 0)
	if !unmoved {
		return
	}
	in := c.before.in
	report := in.warn
	line := 0
	if c.from == in {
		line = c.line
		if c.size() >= visibleSplit {
			report = in.fail
		}
	}
	report(line, "%s, yet its close goes from %g to %g, so the closes seem adjusted and the split would count twice; "+
		"get unadjusted closes, or if they are adjusted for splits alone, give %s",
		c.describe(), c.before.close, c.after.close, setting("closes", closesSplitAdjusted))
}
