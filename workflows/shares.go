package workflows

import (
	"context"

	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
)

// This file spreads the upload of large revisions over the workers. The activity that
// publishes comes afterwards as it always does, and finds little left but the manifests.

func sharesUploads(ctx workflow.Context) bool {
	return workflow.GetVersion(ctx, "shared-uploads", workflow.DefaultVersion, 1) != workflow.DefaultVersion
}

// finaliseAndShare fixes the content of a large rulebook's next revision, and has it uploaded in shares.
func finaliseAndShare(
	ctx workflow.Context, finalise func(context.Context, activities.Day) (int, error), day activities.Day,
) error {
	if !sharesUploads(ctx) {
		return nil
	}
	shares, err := call(ctx, finalise, day, summaryf("%s: fix what the files will say", day.Date))
	if err != nil {
		return err
	}
	return uploadInShares(ctx, shares, day.Rulebook)
}

// uploadInShares runs an activity for each share, side by side, and waits for them all.
func uploadInShares(ctx workflow.Context, shares int, rulebooks ...RulebookID) error {
	if shares == 0 || !sharesUploads(ctx) {
		return nil
	}
	var futures []workflow.Future
	for number := 1; number <= shares; number++ {
		labelled := withSummary(ctx, summaryf("Upload share %d of %d of the files", number, shares))
		share := model.UploadShare{Rulebooks: rulebooks, Number: number, Of: shares}
		futures = append(futures, workflow.ExecuteActivity(labelled, do.UploadShare, share))
	}
	var failure error
	for _, future := range futures {
		err := future.Get(ctx, nil)
		if failure == nil {
			failure = err
		}
	}
	return failure
}
