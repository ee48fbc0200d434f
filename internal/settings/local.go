package settings

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/objectstore"
)

const (
	// A stack is running exactly when its lock is held, so a record that a
	// killed stack left behind misleads no one.
	lockName   = "stack.lock"
	recordName = "stack.json"
	// claimPatience outlasts the instant for which readLocal holds the lock.
	claimPatience = 500 * time.Millisecond
)

// Local is what a running local stack records in its folder.
type Local struct {
	DatabaseURL       string `json:"database_url"`
	PublishURL        string `json:"publish_url"`
	S3Endpoint        string `json:"s3_endpoint"`
	S3AccessKeyID     string `json:"s3_access_key_id"`
	S3SecretAccessKey string `json:"s3_secret_access_key"`
	TemporalAddress   string `json:"temporal_address"`
	TemporalUIURL     string `json:"temporal_ui_url"`
	ConsoleURL        string `json:"console_url,omitempty"`
}

// Settings reach the stack, whose folder is dir.
func (l Local) Settings(dir string) Settings {
	return Settings{
		Dir:         dir,
		DatabaseURL: l.DatabaseURL,
		PublishURL:  l.PublishURL,
		S3: objectstore.S3Options{
			Endpoint:        l.S3Endpoint,
			Region:          "us-east-1",
			AccessKeyID:     l.S3AccessKeyID,
			SecretAccessKey: l.S3SecretAccessKey,
			PathStyle:       true,
		},
		Temporal:      client.Options{HostPort: l.TemporalAddress, Namespace: client.DefaultNamespace},
		TaskQueue:     DefaultTaskQueue,
		TemporalUIURL: l.TemporalUIURL,
		ConsoleURL:    l.ConsoleURL,
	}
}

// Claim is a local stack's hold on its folder. It ends with the process.
type Claim struct {
	dir  string
	lock *flock.Flock
}

// ClaimDir makes dir if need be, and fails if a stack is running in it.
func ClaimDir(ctx context.Context, dir string) (*Claim, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the local stack's folder: %w", err)
	}
	c := &Claim{dir: dir, lock: flock.New(filepath.Join(dir, lockName))}
	patient, cancel := context.WithTimeout(ctx, claimPatience)
	defer cancel()
	_, err := c.lock.TryLockContext(patient, claimPatience/20)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, fmt.Errorf(
			"a local stack is already running in %s: stop it first, or give another folder with --dir", dir)
	} else if err != nil {
		return nil, fmt.Errorf("cannot use the folder %s: %w", dir, err)
	}
	if err := c.Withdraw(); err != nil {
		return nil, errors.Join(err, c.lock.Close())
	}
	return c, nil
}

// Announce lets Resolve find the stack.
func (c *Claim) Announce(stack Local) error { return writeLocal(c.dir, stack) }

// Withdraw undoes Announce, and keeps the folder.
func (c *Claim) Withdraw() error {
	if err := os.Remove(filepath.Join(c.dir, recordName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Release frees the folder for another stack.
func (c *Claim) Release() error { return c.lock.Close() }

// RecordConsole adds the console's address to the settings of the stack running in dir.
func RecordConsole(dir, url string) error {
	stack, err := readLocal(dir)
	if err != nil {
		return err
	}
	stack.ConsoleURL = url
	return writeLocal(dir, stack)
}

func writeLocal(dir string, stack Local) error {
	text, err := json.MarshalIndent(stack, "", "  ")
	if err != nil {
		return err
	}
	path := filepath.Join(dir, recordName)
	if err := os.WriteFile(path+".new", append(text, '\n'), 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

func readLocal(dir string) (Local, error) {
	lock := flock.New(filepath.Join(dir, lockName), flock.SetFlag(os.O_RDONLY))
	stopped, err := lock.TryRLock()
	_ = lock.Close()
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Local{}, fmt.Errorf("there is no local stack in %s: start one with `indexflow up --dir %[1]s`", dir)
	case err != nil:
		return Local{}, fmt.Errorf("cannot read the local stack's folder; is it another user's? %w", err)
	case stopped:
		return Local{}, fmt.Errorf("the local stack in %s is not running: start it with `indexflow up --dir %[1]s`",
			dir)
	}
	path := filepath.Join(dir, recordName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Local{}, fmt.Errorf("the local stack in %s is starting or stopping: try again once it prints ready", dir)
	} else if err != nil {
		return Local{}, err
	}
	var stack Local
	if json.Unmarshal(text, &stack) != nil || stack.DatabaseURL == "" || stack.TemporalAddress == "" ||
		stack.S3AccessKeyID == "" {
		return Local{}, fmt.Errorf("%s is damaged: restart the local stack, which writes it anew", path)
	}
	return stack, nil
}
