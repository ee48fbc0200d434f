// Package production is the daily run: it plans the days that are missing,
// calculates each index or holds it, and has the day published. It also backfills
// history. Every operation can be repeated, by any process, without doing anything twice.
package production

import (
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/restate"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Service produces the days of all rulebooks. It is safe for concurrent use.
type Service struct {
	DB           *store.Store
	Catalogs     *catalog.Reader
	Runner       *runner.Runner
	Definitions  *definitions.Service
	Reviews      *review.Service
	Restatements *restate.Service
	Delivery     *delivery.Service
	Intake       *intake.Service

	described describedCauses
}
