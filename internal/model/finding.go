package model

import "example.com/indexflow/engine"

// EffectOf returns a finding's estimated effect in basis points, or zero if it has none.
func EffectOf(finding engine.Finding) float64 {
	if finding.Detail == nil {
		return 0
	}
	return finding.Detail.EffectBP
}
