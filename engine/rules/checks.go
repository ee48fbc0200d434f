package rules

// HistoryChecks adds the checks that judge an input by its history and its
// peers. It changes findings and no level.
var HistoryChecks = declare(Second, "Inputs are checked against their own history and their peers.")
