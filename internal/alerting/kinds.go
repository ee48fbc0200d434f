package alerting

import (
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/internal/model"
)

var productionKinds = []model.AlertKind{
	model.AlertLate, model.AlertHeld, model.AlertFailed, model.AlertApproval, model.AlertRestated, model.AlertNotice,
	model.AlertBlocked,
}

var calculationKinds = []engine.AlertKind{
	engine.LevelAtZero, engine.UnlistedClass, engine.ReviewNotice, engine.UnusedException, engine.Readmitted,
	engine.LateStart, engine.NoRollPreview, derived.DoubtfulWeights, derived.MissingForward, derived.NoService,
	derived.OtherCurrency, holdings.UnpricedSpinOff, holdings.FormerID,
}

// CheckKind refuses a kind that no alert has, since a destination that asked for it would hear nothing.
func CheckKind(kind model.AlertKind) error {
	var known []string
	for _, k := range productionKinds {
		known = append(known, string(k))
	}
	for _, k := range calculationKinds {
		known = append(known, string(k))
	}
	if slices.Contains(known, string(kind)) {
		return nil
	}
	return fmt.Errorf("%q is not a kind of alert; use one of %s", kind, strings.Join(known, ", "))
}
