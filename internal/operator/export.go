package operator

import (
	"context"

	"example.com/indexflow/internal/verify"
)

// Export writes the files from which calc gives a rulebook's published levels, on record.
func (o *Operator) Export(ctx context.Context, request verify.ExportRequest, who Who) (*verify.Export, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	request.Actor = who.Actor
	request.Reason = who.Reason
	return o.services.Verifier.Export(ctx, request)
}
