package rules

// The corrections to the index methods.
var (
	// MoatCapsWhenShort judges a short sub-portfolio's caps by the names that it has.
	MoatCapsWhenShort = declare(Second,
		"A moat sub-portfolio that is short of its count drops stocks until its sectors and countries meet their caps.")
	// MoatFairValues restates fair values for more than splits.
	MoatFairValues = declare(Second,
		"A moat review restates fair values for rights issues, spin-offs and special dividends, as it does for splits.")
	// CalendarsFrom1970 is applied by [Revision.Calendars].
	CalendarsFrom1970 = declare(Second,
		"Calendars have their holidays back to 1970, where a look back from 2000 counted every weekday.")
	// LookThrough finds the currencies inside a holding that is itself an index.
	LookThrough = declare(Second,
		"Hedges, currency baskets and local-currency returns look through to the currencies inside a held or "+
			"leveraged index.")
	// NoServiceRoll keeps a hedge on over a day without exchange rates.
	NoServiceRoll = declare(Second,
		"A hedge that rolls on a day with no exchange rates at all sells at the previous day's forwards.")
	// PortableRepair changes only the last digits of weights, and only after a repair.
	PortableRepair = declare(Second,
		"An income review repairs a covariance matrix to the same last digit on every processor.")
)
