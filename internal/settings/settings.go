// Package settings finds the services that a command works with: those of a
// running local stack, or outside ones named by environment variables.
package settings

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/objectstore"
)

// DefaultTaskQueue is the task queue unless INDEXFLOW_TASK_QUEUE names another.
const DefaultTaskQueue = "indexflow"

// Settings say how to reach PostgreSQL, Temporal and the published files.
// Printing or logging them shows no secret.
type Settings struct {
	// Dir is the local stack's folder, and empty for outside services.
	Dir         string
	DatabaseURL string
	PublishURL  string
	S3          objectstore.S3Options
	Temporal    client.Options
	TaskQueue   string
	Limits      Limits
	// TemporalUIURL and ConsoleURL are for links, and may be empty.
	TemporalUIURL string
	ConsoleURL    string

	// sdkEnviron holds the variables that only the Temporal and AWS SDKs read.
	sdkEnviron []string
}

// Resolve picks the services without contacting them. The first that applies counts:
//
//  1. the local stack in dir, if the user named dir;
//  2. outside services, if INDEXFLOW_DATABASE_URL or INDEXFLOW_PUBLISH_URL is set;
//  3. the local stack in dir.
//
// It never falls back from one to another, and never mixes them: a command
// meant for a stopped trial stack must not reach production.
func Resolve(dir string, dirGiven bool) (Settings, error) {
	outside := os.Getenv(envDatabaseURL) != "" || os.Getenv(envPublishURL) != ""
	if outside && !dirGiven {
		return fromEnvironment()
	}
	stack, err := readLocal(dir)
	switch {
	case err == nil:
		return stack.Settings(dir), nil
	case outside:
		return Settings{}, fmt.Errorf("%w (to use the outside services in the environment, leave out --dir and %s)",
			err, envDir)
	case !dirGiven:
		return Settings{}, fmt.Errorf("%w (or, for outside services, set %s, %s and %s)",
			err, envDatabaseURL, envPublishURL, envTemporalAddress)
	default:
		return Settings{}, err
	}
}

// OpenBucket returns the place to publish to, without contacting it.
func (s Settings) OpenBucket(ctx context.Context) (objectstore.Bucket, error) {
	return objectstore.Open(ctx, s.PublishURL, s.S3)
}

// String names the services, and leaves out every credential.
func (s Settings) String() string {
	return fmt.Sprintf("PostgreSQL %s, Temporal %s (namespace %s, task queue %s), files at %s",
		describeDatabase(s.DatabaseURL), s.Temporal.HostPort, s.Temporal.Namespace, s.TaskQueue, s.PublishURL)
}

// GoString keeps secrets out of %#v.
func (s Settings) GoString() string { return s.String() }

// LogValue keeps secrets out of structured logs.
func (s Settings) LogValue() slog.Value { return slog.StringValue(s.String()) }
