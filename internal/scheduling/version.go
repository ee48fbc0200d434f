package scheduling

import (
	"context"
	"fmt"
	"slices"

	"go.temporal.io/api/workflowservice/v1"
)

// oldestTemporal is the first release known to give a workflow's first run id. Without that,
// every running job would be taken for lost, and no load or approval would wake it.
var oldestTemporal = []int{1, 25, 1}

// CheckVersion refuses a server that is too old. One that gives no version, as a hosted one may not, passes.
func (s *Scheduler) CheckVersion(ctx context.Context) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	info, err := c.WorkflowService().GetSystemInfo(ctx, &workflowservice.GetSystemInfoRequest{})
	if isRefusal(err) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("asking for Temporal's version: %w", err)
	}
	version := make([]int, len(oldestTemporal))
	read, _ := fmt.Sscanf(info.GetServerVersion(), "%d.%d.%d", &version[0], &version[1], &version[2])
	if read < len(version) || slices.Compare(version, oldestTemporal) >= 0 {
		return nil
	}
	return fmt.Errorf("the Temporal server at %s is version %s, and indexflow needs %d.%d.%d or later; upgrade it",
		s.settings.Temporal.HostPort, info.GetServerVersion(), oldestTemporal[0], oldestTemporal[1], oldestTemporal[2])
}
