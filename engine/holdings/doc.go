// Package holdings keeps the book of an index that holds securities: index
// shares, corporate actions, divisors and levels. A method built on it only
// decides, and gives target weights.
//
// The method embeds [Holder], which supplies Step and all of engine.Holder, and
// its state embeds [Book], which supplies Levels:
//
//	type Method struct {
//		holdings.Holder `yaml:"-"`
//		...
//	}
//
//	type state struct {
//		holdings.Book `json:"book"`
//		... // what else the method remembers
//	}
//
//	func (m *Method) NewState() engine.State { return &state{} }
//
//	func (m *Method) Implement(day *engine.Day, s engine.State, d *engine.Decision) (*engine.Implementation, error) {
//		return s.(*state).Trade(day, d, holdings.Notional, holdings.Targets(d.Picks))
//	}
//
// [Book.Trade] starts the index on its base date, honours Decision.Override,
// leaves out names that have ceased to trade, and returns the weights before and
// after, to which the method may add its steps. A method that replaces such
// names from its reserves asks [Book.Tradable] first.
//
// Dividends are reinvested at the close, unless the method has a Dividends
// method of its own to say otherwise; see [Dividends].
//
// An index of several sub-portfolios gives each [Target] a sleeve. To trade one
// and leave another alone, it passes the other's targets from [Book.Sleeves]
// back unchanged. Results add the sleeves up.
//
// A method without variants has one series, which is a price return. A holding
// may be another index's series.
//
// The whole package is plumbing for methods, apart from the values of [Reinvest].
package holdings
