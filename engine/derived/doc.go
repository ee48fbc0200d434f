// Package derived holds the methods that hold no securities of their own: cash,
// and the overlays on another index's level or currencies. Equation numbers are
// those of the Morningstar Equity Indexes Calculation Methodology.
//
// An ordinary day reads market data of that day and the business day before, or
// as far back as a lag reaches. Whatever is older lives in the state.
package derived
