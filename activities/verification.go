package activities

import (
	"context"

	"example.com/indexflow/internal/model"
)

// VerificationChunk is a part of a verification.
type VerificationChunk struct {
	Terms model.VerifyTerms
	Chunk model.VerifyChunk
}

// CheckPublished calculates some results again or checks some files, and says whether all agree.
func (a *Activities) CheckPublished(ctx context.Context, in VerificationChunk) (model.VerifyTally, error) {
	return a.Service.Verifier.CheckChunk(ctx, in.Terms, in.Chunk)
}
