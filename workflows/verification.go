package workflows

import (
	"fmt"

	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// verifyAttempts is few, because whoever asked checks a chunk itself once the workers have failed at it.
const verifyAttempts = 3

// VerificationInput starts a Verification. It is plumbing: `indexflow verify` plans the chunks.
type VerificationInput struct {
	Terms  model.VerifyTerms
	Chunks []model.VerifyChunk
}

// VerificationResult has a tally for each chunk, in order.
type VerificationResult struct {
	Tallies []model.VerifyTally
}

// Verification has the workers check some chunks side by side. It changes nothing, and is on no record.
func Verification(ctx workflow.Context, in VerificationInput) (VerificationResult, error) {
	checked := 0
	err := workflow.SetQueryHandler(ctx, CheckedQuery, func() (int, error) { return checked, nil })
	if err != nil {
		return VerificationResult{}, fmt.Errorf("setting up the %s query: %w", CheckedQuery, err)
	}
	err = workflow.SetQueryHandler(ctx, StageQuery, func() (Status, error) {
		if checked == len(in.Chunks) {
			return Status{Stage: Done}, nil
		}
		return Status{Stage: Calculating, Detail: fmt.Sprintf("%d of %d chunks", checked, len(in.Chunks))}, nil
	})
	if err != nil {
		return VerificationResult{}, fmt.Errorf("setting up the %s query: %w", StageQuery, err)
	}
	retries := retryForEver()
	retries.MaximumAttempts = verifyAttempts
	ctx = workflow.WithRetryPolicy(withActivityOptions(ctx), *retries)
	result := VerificationResult{Tallies: make([]model.VerifyTally, len(in.Chunks))}
	start := func(i int) workflow.Future {
		chunk := activities.VerificationChunk{Terms: in.Terms, Chunk: in.Chunks[i]}
		return workflow.ExecuteActivity(withSummary(ctx, describeChunk(chunk.Chunk)), do.CheckPublished, chunk)
	}
	sideBySide(ctx, len(in.Chunks), start, func(i int, ended workflow.Future) {
		// A chunk that failed keeps the tally that does not agree.
		_ = ended.Get(ctx, &result.Tallies[i])
		checked++
	})
	return result, ctx.Err()
}

func describeChunk(chunk model.VerifyChunk) string {
	if chunk.Kind == model.VerifyFiles {
		return summaryf("%s: check the files of %s", chunk.Rulebook, phrase.FirstItems(chunk.Folders, 3))
	}
	return summaryf("%s: recalculate %s", chunk.Rulebook, phrase.Plural(len(chunk.Segments), "segment", "segments"))
}
