package scheduling

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/operatorservice/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"google.golang.org/grpc/codes"

	"example.com/indexflow/workflows"
)

// EnsureSearchAttributes adds ours to the namespace if it lacks them. Where the
// credentials may not even list them, as on Temporal Cloud, it checks that an
// administrator has.
func (s *Scheduler) EnsureSearchAttributes(ctx context.Context) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	existing, err := c.OperatorService().ListSearchAttributes(ctx, &operatorservice.ListSearchAttributesRequest{
		Namespace: s.Namespace(),
	})
	if isRefusal(err) {
		return s.checkSearchAttributes(ctx, c)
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

// checkSearchAttributes searches by them, which fails if one is unknown. Every workflow would hang on that one.
func (s *Scheduler) checkSearchAttributes(ctx context.Context, c client.Client) error {
	var conditions []string
	for _, name := range workflows.SearchAttributes() {
		conditions = append(conditions, name+" = 'none'")
	}
	_, err := c.ListWorkflow(ctx, &workflowservice.ListWorkflowExecutionsRequest{
		PageSize: 1,
		Query:    strings.Join(conditions, " AND "),
	})
	if _, unknown := errors.AsType[*serviceerror.InvalidArgument](err); unknown {
		return fmt.Errorf("unknown search attribute (%w); have an administrator add %v to namespace %s as keywords",
			err, workflows.SearchAttributes(), s.Namespace())
	}
	if err != nil {
		return fmt.Errorf("searching by Temporal's search attributes: %w", err)
	}
	return nil
}

// isRefusal reports whether the server does not let these credentials make a call at all.
func isRefusal(err error) bool {
	refusals := []codes.Code{codes.PermissionDenied, codes.Unauthenticated, codes.Unimplemented}
	return slices.Contains(refusals, serviceerror.ToStatus(err).Code())
}
