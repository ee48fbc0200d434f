package console

import (
	"reflect"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/verify"
)

// releasedNames keeps the API's names for the types that have moved since they were
// released. Clients are generated from those names, so they never change.
var releasedNames = map[reflect.Type]string{
	reflect.TypeFor[verify.Contribution](): "production.Contribution",
	reflect.TypeFor[verify.Explanation]():  "production.Explanation",
	reflect.TypeFor[intake.Loaded]():       "production.Loaded",
	reflect.TypeFor[model.Alert]():         "store.Alert",
	reflect.TypeFor[model.AuditEntry]():    "store.Entry",
	reflect.TypeFor[holdPage]():            "store.Hold",
	reflect.TypeFor[model.Job]():           "store.Job",
	reflect.TypeFor[model.LevelVersion]():  "store.LevelVersion",
	reflect.TypeFor[model.RestatedDays]():  "store.RestatedDays",
	reflect.TypeFor[model.Restatement]():   "store.Restatement",
	reflect.TypeFor[model.Review]():        "store.Review",
	reflect.TypeFor[model.Source]():        "store.Source",
}
