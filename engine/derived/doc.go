// Package derived holds the methods that hold no securities of their own: cash,
// and the overlays on another index's level or currencies. Equation numbers are
// those of the Morningstar Equity Indexes Calculation Methodology.
//
// An ordinary day reads market data of that day and the business day before, or
// as far back as a lag reaches. Whatever is older lives in the state.
//
// Set a type's fields and give it to an [engine.Index]. Apart from SetDefaults, the
// Go methods of these types are plumbing for the engine.
package derived
