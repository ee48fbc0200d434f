package scheduling

import (
	"context"
	"errors"
	"fmt"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/operatorservice/v1"
	"go.temporal.io/api/serviceerror"

	"example.com/indexflow/workflows"
)

// EnsureSearchAttributes adds ours to the namespace if it lacks them. Where the
// credentials may not even list them, as on Temporal Cloud, it assumes that an
// administrator has.
func (s *Scheduler) EnsureSearchAttributes(ctx context.Context) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	existing, err := c.OperatorService().ListSearchAttributes(ctx, &operatorservice.ListSearchAttributesRequest{
		Namespace: s.Namespace(),
	})
	var denied *serviceerror.PermissionDenied
	var unimplemented *serviceerror.Unimplemented
	if errors.As(err, &denied) || errors.As(err, &unimplemented) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("listing Temporal's search attributes: %w", err)
	}
	missing := map[string]enums.IndexedValueType{}
	for _, name := range workflows.SearchAttributes() {
		if _, exists := existing.GetCustomAttributes()[name]; !exists {
			missing[name] = enums.INDEXED_VALUE_TYPE_KEYWORD
		}
	}
	if len(missing) == 0 {
		return nil
	}
	_, err = c.OperatorService().AddSearchAttributes(ctx, &operatorservice.AddSearchAttributesRequest{
		Namespace:        s.Namespace(),
		SearchAttributes: missing,
	})
	var addedMeanwhile *serviceerror.AlreadyExists
	if err != nil && !errors.As(err, &addedMeanwhile) {
		return fmt.Errorf("cannot add search attributes (%w); have an administrator add %v to namespace %s as keywords",
			err, workflows.SearchAttributes(), s.Namespace())
	}
	return nil
}
