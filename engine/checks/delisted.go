package checks

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// A leaver is watched for this many calendar days, and only so many are.
const (
	watchedDays    = 370
	watchedLeavers = 50
)

// checkDelistedPrices finds a new price for a name that the index let go as no longer
// trading. It asks once. A vendor that pads with the last close is let be.
func checkDelistedPrices(d *day) error {
	var watched []engine.Leaver
	for _, left := range slices.Concat(d.Memory.Left, d.leavers()) {
		exit, gone := d.Market.Exit(left.ID, d.Date)
		if !gone || d.Date.Sub(exit.Date) > watchedDays {
			continue
		}
		now, _ := d.Market.LastClose(left.ID, d.Date)
		before, _ := d.Market.LastClose(left.ID, d.Previous)
		if now.Date < exit.Date || now.Price == before.Price || exit.HasPrice && now.Price == exit.Price {
			watched = append(watched, left)
			continue
		}
		row := actionRow(exit)
		row.Column = ""
		d.report(doubt{
			item: string(left.ID), date: now.Date, value: now.Price, row: row, odds: possible, effect: left.Weight,
			figures: []engine.Figure{figure("close", now.Price), figure("previous close", before.Price)},
			message: fmt.Sprintf("%s has a close of %.6g on %s, though it left by a %s on %s",
				left.ID, now.Price, now.Date, exit.Type, exit.Date),
			cause: fmt.Sprintf("likely the %s is wrong or misdated, or the id now names another security", exit.Type),
		})
	}
	d.Memory.Left = watched[max(0, len(watched)-watchedLeavers):]
	return nil
}

// leavers returns the names that a delisting or a merger took out today.
func (d *day) leavers() []engine.Leaver {
	var left []engine.Leaver
	for _, a := range d.Result.Actions {
		if a.SharesAfter != 0 || a.Effect() != market.Delists && a.Effect() != market.Merges {
			continue
		}
		value := float64(a.SharesBefore * a.PriceBefore * d.rateOf(a.ID))
		left = append(left, engine.Leaver{ID: a.ID, Weight: finite(value / (value + d.Result.Levels[0].MarketValue))})
	}
	return left
}

// rateOf returns the first series' currency for one unit of a security's. It serves
// an estimate, so it is 1 if it is not known.
func (d *day) rateOf(id market.ID) float64 {
	security, err := d.Market.Security(id)
	if err != nil {
		return 1
	}
	rate, err := d.Market.Spot(security.Currency, d.Series[0].Currency, d.Date, market.London4pm)
	if err != nil {
		return 1
	}
	return rate.Value
}

// checkDelistedMembers finds a name that has ceased to trade in a list dated later.
// No review chooses it, which is wrong if the id now names another security.
func checkDelistedMembers(d *day) error {
	if d.Result.Review == nil {
		return nil
	}
	cutoff := d.Result.Review.Event.Cutoff
	for _, u := range d.Inputs.Universes {
		date := d.Market.ListDate(u, cutoff)
		if date <= d.lastReview().Cutoff {
			continue
		}
		ids, err := d.Market.Members(u, cutoff)
		if err != nil {
			return err
		}
		for _, id := range ids {
			if exit, gone := d.Market.Exit(id, date-1); gone {
				d.report(doubt{
					item: string(id), date: date, odds: d.oddsOfReturn(u, exit, date), effect: 1 / float64(len(ids)),
					row: engine.InputRow{Table: engine.MembersTable, Date: date, Universe: u, ID: id},
					message: fmt.Sprintf("%s is in the list of %s on %s, though it left by a %s on %s",
						id, u, date, exit.Type, exit.Date),
					cause: "likely an old list, or an id that now names another security",
				})
			}
		}
	}
	return nil
}

// oddsOfReturn tells a name that has come back to a list from one that lingers in it.
func (d *day) oddsOfReturn(u market.Universe, exit market.Action, listed calendar.Date) odds {
	before, err := d.Market.Members(u, listed-1)
	if err != nil || slices.Contains(before, exit.ID) {
		return notable
	}
	return possible
}
