package settings

import (
	"fmt"
	"os"
	"time"
)

// Limits are the time-outs that an operator may set. One that is zero has its default.
type Limits struct {
	// Silence is how long a service, or a process that holds work or a lock, may give no sign of life.
	Silence time.Duration
	// LockAlert is how long work may wait for a lock before an alert is raised.
	LockAlert time.Duration
	// Activity is how long one attempt at an activity may take.
	Activity time.Duration
}

// variables pairs each limit with its variable.
func (l *Limits) variables() map[string]*time.Duration {
	return map[string]*time.Duration{
		"INDEXFLOW_SILENCE_LIMIT":    &l.Silence,
		"INDEXFLOW_LOCK_ALERT_AFTER": &l.LockAlert,
		"INDEXFLOW_ACTIVITY_LIMIT":   &l.Activity,
	}
}

func limitsFromEnvironment() (Limits, error) {
	const shortest, longest = 2 * time.Second, 7 * 24 * time.Hour
	var limits Limits
	for name, limit := range limits.variables() {
		text := os.Getenv(name)
		if text == "" {
			continue
		}
		value, err := time.ParseDuration(text)
		if err != nil || value < shortest || value > longest {
			return Limits{}, fmt.Errorf("%s must be a duration from 2s to 168h, such as 45s or 10m", name)
		}
		*limit = value
	}
	return limits, nil
}
