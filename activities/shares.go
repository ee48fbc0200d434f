package activities

import (
	"context"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// FinaliseDay fixes the content of a large day's revision, and counts the shares to upload it in.
func (a *Activities) FinaliseDay(ctx context.Context, in Day) (int, error) {
	if err := a.Service.Production.FinaliseDay(ctx, in.Rulebook, in.Date); err != nil {
		return 0, err
	}
	return a.Service.Delivery.CountShares(ctx, in.Rulebook)
}

// FinaliseHistory fixes the content of a large history's revision, and counts the shares to upload it in.
func (a *Activities) FinaliseHistory(ctx context.Context, in Day) (int, error) {
	if err := a.Service.Delivery.FinaliseFolder(ctx, in.Rulebook, publish.History); err != nil {
		return 0, err
	}
	return a.Service.Delivery.CountShares(ctx, in.Rulebook)
}

// UploadShare writes a share of the files of the pending revisions, but no manifest.
func (a *Activities) UploadShare(ctx context.Context, in model.UploadShare) error {
	return a.Service.Delivery.UploadShare(ctx, in)
}
