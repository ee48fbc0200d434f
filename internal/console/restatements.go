package console

import (
	"context"
	"fmt"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/tables"
)

func (c *console) restatements(ctx context.Context, in paging) (listing[model.Restatement], error) {
	rows, err := c.op.Restatements(ctx, in.rows())
	if err != nil {
		return listing[model.Restatement]{}, err
	}
	return listed(in, rows), nil
}

type restatementRequest struct {
	Label  string    `json:"-" path:"id" doc:"Such as restatement-3."`
	Series market.ID `json:"series,omitempty" doc:"The series of the page's chart; the one that changes most if left out."`
	paging
}

type restatementReport struct {
	*operator.Restated
	Revisions []revision       `json:"revisions,omitempty" doc:"The first 50 of those that it reissued."`
	Read      []ingest.Note    `json:"read,omitempty" doc:"In a preview, what was taken from each file."`
	Doubts    []ingest.Problem `json:"file_warnings,omitempty"`

	Display impactDisplay `json:"-"`
}

func (c *console) restatement(ctx context.Context, in restatementRequest) (*restatementReport, error) {
	return find(in.Label, func(id model.RestatementID) (r *restatementReport, err error) {
		r = &restatementReport{}
		r.Restated, err = c.op.Restatement(ctx, id)
		if err != nil {
			return nil, err
		}
		r.Revisions, err = c.revisions(ctx, publish.PublicationQuery{Restatement: id, Page: model.Page{Limit: 50}})
		if err != nil {
			return nil, err
		}
		r.Display, err = c.displayImpact(ctx, r.Impact, in.Series, in.paging)
		if err != nil {
			return nil, err
		}
		return r, nil
	})
}

type restateRequest struct {
	upload
	Reason      string        `json:"reason" doc:"What was wrong. Subscribers read it in the notice."`
	Batches     []string      `json:"batches,omitempty" doc:"Batches to restate, such as batch-7; every correction if left out."`
	RedoReviews bool          `json:"redo_reviews,omitempty" doc:"Decide past reviews again on the corrected data."`
	Rulebooks   []rulebook.ID `json:"rulebooks,omitempty" doc:"Rulebooks to recalculate from their base dates under their current version."`
}

// request checks what can be checked before anything is stored.
func (c *console) request(ctx context.Context, in restateRequest) (model.RestatementRequest, error) {
	batches, err := batchIDs(in.Batches)
	if err != nil {
		return model.RestatementRequest{}, err
	}
	if len(batches) > 0 && len(in.Files) > 0 {
		return model.RestatementRequest{}, model.Permanentf("give files or batches to restate, not both")
	}
	request := model.RestatementRequest{
		Batches:     batches,
		Actor:       identity(ctx).Name,
		Reason:      in.Reason,
		RedoReviews: in.RedoReviews,
		Rulebooks:   in.Rulebooks,
	}
	for _, id := range in.Rulebooks {
		if err := c.checkReadable(ctx, id); err != nil {
			return request, err
		}
	}
	return request, nil
}

func (c *console) preview(ctx context.Context, in restateRequest) (*restatementReport, error) {
	request, err := c.request(ctx, in)
	if err != nil {
		return nil, err
	}
	r := &restatementReport{}
	var corrections *tables.Set
	if len(in.Files) > 0 {
		read, err := c.readUpload(ctx, in.upload)
		if err != nil {
			return nil, err
		}
		r.Read = read.Notes
		r.Doubts = read.Warnings
		corrections = read.Set
	}
	r.Restated, err = c.op.PreviewRestatement(ctx, request, corrections)
	if err != nil {
		return nil, err
	}
	r.Display, err = c.displayImpact(ctx, r.Impact, "", paging{})
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (c *console) restate(ctx context.Context, in restateRequest) (*outcome, error) {
	request, err := c.request(ctx, in)
	if err != nil {
		return nil, err
	}
	stored := &outcome{}
	if len(in.Files) > 0 {
		stored, err = c.storeUpload(ctx, in.upload, in.Reason)
		if err != nil {
			return nil, err
		}
	}
	r, err := c.op.Restate(ctx, request, nil)
	if err != nil && stored.ID != "" {
		return nil, fmt.Errorf("%s is stored, but not yet restated: %w", stored.ID, err)
	}
	if err != nil {
		return nil, err
	}
	out := restatedOutcome(r)
	out.Loaded = stored.Loaded
	return out, nil
}

func restatedOutcome(r *operator.Restated) *outcome {
	words := "is " + string(r.Status)
	switch r.Status {
	case model.AwaitingApproval:
		words = "awaits approval by someone other than " + r.RequestedBy
	case model.NothingToDo:
		words = "changes nothing that was published"
	case model.Recorded:
		words = "is recorded, and too small to reissue"
	case model.Failed:
		words = "failed: " + r.Note
	case model.Assessing, model.Approved, model.Publishing, model.Published, model.Rejected, model.Superseded:
	}
	return &outcome{
		ID:          r.Label,
		Status:      outcomeStatus(r.Status),
		Message:     r.Label + " " + words,
		Page:        links.Path(r.Label),
		Restatement: r,
	}
}
