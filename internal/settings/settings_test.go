package settings_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/settings"
)

const secret = "hunter2"

var (
	outside = []string{
		"INDEXFLOW_DATABASE_URL=postgres://ops:" + secret + "@127.0.0.1:1/production",
		"INDEXFLOW_PUBLISH_URL=s3://production/indexes",
		"TEMPORAL_ADDRESS=127.0.0.1:2",
	}
	stack = settings.Local{
		DatabaseURL:       "postgres://indexflow:" + secret + "@127.0.0.1:3/trial",
		PublishURL:        "s3://" + objectstoretest.Name,
		S3Endpoint:        "http://127.0.0.1:4",
		S3AccessKeyID:     secret,
		S3SecretAccessKey: secret,
		TemporalAddress:   "127.0.0.1:5",
	}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) || strings.Contains(err.Error(), secret) {
		t.Errorf("got %v, want an error with %q and no secret", err, text)
	}
}

// setEnvironment replaces every setting, and leaves the process without a home folder.
func setEnvironment(t *testing.T, variables ...string) {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		switch family, _, _ := strings.Cut(name, "_"); family {
		case "INDEXFLOW", "TEMPORAL", "AWS", "HOME", "XDG":
			t.Setenv(name, "")
			must(t, os.Unsetenv(name))
		}
	}
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
}

func resolveOutside(t *testing.T, extra ...string) (settings.Settings, error) {
	setEnvironment(t, append(outside, extra...)...)
	return settings.Resolve(t.TempDir(), false)
}

func TestALocalStackIsFoundOnlyWhileItRuns(t *testing.T) {
	setEnvironment(t, "TEMPORAL_ADDRESS=127.0.0.1:2", "TEMPORAL_API_KEY="+secret)
	dir := filepath.Join(t.TempDir(), "stack")
	_, err := settings.Resolve(dir, false)
	wantError(t, err, "there is no local stack")
	wantError(t, err, "INDEXFLOW_DATABASE_URL")

	claim, err := settings.ClaimDir(t.Context(), dir)
	must(t, err)
	_, err = settings.Resolve(dir, true)
	wantError(t, err, "is starting")
	_, err = settings.ClaimDir(t.Context(), dir)
	wantError(t, err, "already running")

	must(t, claim.Announce(stack))
	must(t, settings.RecordConsole(dir, "http://127.0.0.1:6"))
	s, err := settings.Resolve(dir, false)
	must(t, err)
	if s.Temporal.HostPort != stack.TemporalAddress || s.Temporal.Credentials != nil ||
		s.ConsoleURL != "http://127.0.0.1:6" || s.TaskQueue != "indexflow" {
		t.Errorf("resolved %v, console %q", s, s.ConsoleURL)
	}
	if info, err := os.Stat(filepath.Join(dir, "stack.json")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the record: %v, %v", info, err)
	}

	must(t, claim.Release()) // as after SIGKILL, the record stays
	_, err = settings.Resolve(dir, true)
	wantError(t, err, "is not running")
}

func TestPrecedence(t *testing.T) {
	setEnvironment(t, outside...)
	dir := t.TempDir()
	claim, err := settings.ClaimDir(t.Context(), dir)
	must(t, err)
	must(t, claim.Announce(stack))
	for dirGiven, want := range map[bool]string{true: "/trial", false: "/production"} {
		if s, err := settings.Resolve(dir, dirGiven); err != nil || !strings.HasSuffix(s.DatabaseURL, want) {
			t.Errorf("dirGiven %v: %v, %v", dirGiven, s, err)
		}
	}
	must(t, claim.Release())
	_, err = settings.Resolve(dir, true)
	wantError(t, err, "leave out --dir")
}

func TestBadSettingsAreNamedButNotQuoted(t *testing.T) {
	toml := filepath.Join(t.TempDir(), "temporal.toml")
	must(t, os.WriteFile(toml, []byte("[profile.default]\napi_key = "+secret+"\n"), 0o600))
	for variable, want := range map[string]string{
		"INDEXFLOW_DATABASE_URL=": "set INDEXFLOW_DATABASE_URL too",
		"INDEXFLOW_PUBLISH_URL=":  "set INDEXFLOW_PUBLISH_URL too",
		"TEMPORAL_ADDRESS=":       "set TEMPORAL_ADDRESS too",

		"INDEXFLOW_DATABASE_URL=postgres://u:hunter2/x@127.0.0.1/d":                             "percent-encoded",
		"INDEXFLOW_DATABASE_URL=postgres://u:12/hunter2@127.0.0.1/d":                            "percent-encoded",
		"INDEXFLOW_DATABASE_URL=postgres://127.0.0.1/d?sslmode=verify-full&sslrootcert=/absent": "/absent",

		"INDEXFLOW_PUBLISH_URL=s3://u:hunter2@b":         "INDEXFLOW_PUBLISH_URL must not hold credentials",
		"INDEXFLOW_CONSOLE_URL=javascript:x":             "INDEXFLOW_CONSOLE_URL must be",
		"INDEXFLOW_S3_PATH_STYLE=maybe":                  "true or false",
		"AWS_ENDPOINT_URL=http://u:hunter2@127.0.0.1":    "AWS_ENDPOINT_URL must be",
		"TEMPORAL_TLS=yes":                               "TEMPORAL_TLS must be",
		"TEMPORAL_ADDRESS=http://127.0.0.1:2":            "host:port",
		"TEMPORAL_TLS_SERVER_CA_CERT_PATH=/absent":       "/absent",
		"TEMPORAL_TLS_CLIENT_KEY_DATA=" + secret + "key": "other must be present",
		"TEMPORAL_CONFIG_FILE=" + toml:                   "line 2",
	} {
		_, err := resolveOutside(t, variable)
		wantError(t, err, want)
	}
}

func TestPrintingShowsNoSecret(t *testing.T) {
	s, err := resolveOutside(t, "TEMPORAL_API_KEY="+secret, "AWS_SECRET_ACCESS_KEY="+secret)
	must(t, err)
	for _, s := range []settings.Settings{s, stack.Settings("dir")} {
		var printed strings.Builder
		fmt.Fprintf(&printed, "%v %+v %#v", s, &s, s)
		slog.New(slog.NewJSONHandler(&printed, nil)).Info("started", "settings", s)
		if text := printed.String(); strings.Contains(text, secret) || strings.Count(text, s.PublishURL) != 4 {
			t.Error(text)
		}
	}
}

func TestEnvironReachesTheSameServices(t *testing.T) {
	running := stack
	running.S3Endpoint = objectstoretest.Serve(t).Endpoint
	local := running.Settings("dir")
	local.S3.MinimalChecksums = true
	written, err := local.OpenBucket(t.Context())
	must(t, err)
	must(t, written.Create(t.Context(), "key", strings.NewReader("body")))

	s, err := resolveOutside(t, append([]string{"AWS_PROFILE=absent", "TEMPORAL_API_KEY=other"}, local.Environ()...)...)
	must(t, err)
	if s.String() != local.String() || s.Dir != "" || s.Temporal.Credentials != nil || !s.S3.MinimalChecksums {
		t.Errorf("got %v, want %v", s, local)
	}
	read, err := s.OpenBucket(t.Context())
	must(t, err)
	if body, err := read.Get(t.Context(), "key"); err != nil || string(body) != "body" {
		t.Errorf("Get = %q, %v", body, err)
	}
}
