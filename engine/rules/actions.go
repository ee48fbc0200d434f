package rules

// SpinOffValues values both sides of a spin-off until each has traded.
var SpinOffValues = declare(Second,
	"A spun-off security that has not yet traded keeps its value, and a halted parent's price no longer includes it.")
