package settings_test

import (
	"slices"
	"testing"
	"time"
)

func TestTimeLimitsAreReadAndPassedOn(t *testing.T) {
	s, err := resolveOutside(t, "INDEXFLOW_SILENCE_LIMIT=1m30s")
	must(t, err)
	if s.Limits.Silence != 90*time.Second || s.S3.Silence != 90*time.Second || s.Limits.Activity != 0 {
		t.Errorf("limits %+v, and %s for S3", s.Limits, s.S3.Silence)
	}
	if !slices.Contains(s.Environ(), "INDEXFLOW_SILENCE_LIMIT=1m30s") {
		t.Error("another process would not get the limit")
	}
	for _, bad := range []string{"30", "1s", "-1m", "soon", "9000h"} {
		_, err := resolveOutside(t, "INDEXFLOW_SILENCE_LIMIT="+bad)
		wantError(t, err, "INDEXFLOW_SILENCE_LIMIT must be a duration")
	}
}
