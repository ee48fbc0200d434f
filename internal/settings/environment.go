package settings

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/internal/objectstore"
)

const (
	envDir               = "INDEXFLOW_DIR"
	envDatabaseURL       = "INDEXFLOW_DATABASE_URL"
	envPublishURL        = "INDEXFLOW_PUBLISH_URL"
	envTaskQueue         = "INDEXFLOW_TASK_QUEUE"
	envTemporalUIURL     = "INDEXFLOW_TEMPORAL_UI_URL"
	envConsoleURL        = "INDEXFLOW_CONSOLE_URL"
	envPathStyle         = "INDEXFLOW_S3_PATH_STYLE"
	envTemporalAddress   = "TEMPORAL_ADDRESS"
	envS3Endpoint        = "AWS_ENDPOINT_URL_S3"
	envRequestChecksums  = "AWS_REQUEST_CHECKSUM_CALCULATION"
	envResponseChecksums = "AWS_RESPONSE_CHECKSUM_VALIDATION"
	whenRequired         = "when_required"
)

// fromEnvironment names a bad variable but never quotes it: it may hold a secret.
func fromEnvironment() (s Settings, err error) {
	s = Settings{
		DatabaseURL: os.Getenv(envDatabaseURL),
		PublishURL:  os.Getenv(envPublishURL),
		TaskQueue:   cmp.Or(os.Getenv(envTaskQueue), DefaultTaskQueue),
		sdkEnviron: slices.DeleteFunc(os.Environ(), func(variable string) bool {
			return !strings.HasPrefix(variable, "TEMPORAL_") && !strings.HasPrefix(variable, "AWS_")
		}),
	}
	s.Temporal, err = temporalFromEnvironment()
	if err != nil {
		return Settings{}, err
	}
	if err := s.checkComplete(); err != nil {
		return Settings{}, err
	}
	if err := checkDatabaseURL(s.DatabaseURL); err != nil {
		return Settings{}, fmt.Errorf("%s %w", envDatabaseURL, err)
	}
	if err := objectstore.CheckURL(s.PublishURL); err != nil {
		return Settings{}, fmt.Errorf("%s %w", envPublishURL, err)
	}
	s.S3, err = s3FromEnvironment()
	if err != nil {
		return Settings{}, err
	}
	s.Limits, err = limitsFromEnvironment()
	if err != nil {
		return Settings{}, err
	}
	s.S3.Silence = s.Limits.Silence
	s.TemporalUIURL, err = webAddress(envTemporalUIURL)
	if err != nil {
		return Settings{}, err
	}
	s.ConsoleURL, err = webAddress(envConsoleURL)
	if err != nil {
		return Settings{}, err
	}
	return s, nil
}

// checkComplete wants Temporal's address too: its default, localhost:7233,
// could be a local stack whose worker writes to another database.
func (s Settings) checkComplete() error {
	var missing []string
	for name, value := range map[string]string{
		envDatabaseURL:     s.DatabaseURL,
		envPublishURL:      s.PublishURL,
		envTemporalAddress: s.Temporal.HostPort,
	} {
		if value == "" {
			missing = append(missing, name)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	slices.Sort(missing)
	return fmt.Errorf("the settings for outside services are incomplete: set %s too, "+
		"or give --dir to use a local stack", strings.Join(missing, " and "))
}

// s3FromEnvironment leaves the region and the credentials to the SDK.
func s3FromEnvironment() (options objectstore.S3Options, err error) {
	name := envS3Endpoint
	if os.Getenv(name) == "" {
		name = "AWS_ENDPOINT_URL"
	}
	options.Endpoint, err = webAddress(name)
	if err != nil {
		return options, err
	}
	options.ProbeWrites = true
	options.MinimalChecksums = strings.EqualFold(os.Getenv(envRequestChecksums), whenRequired)
	// Few S3-compatible stores have a host name for each bucket.
	options.PathStyle, err = boolean(envPathStyle, options.Endpoint != "")
	return options, err
}

func webAddress(name string) (string, error) {
	value := os.Getenv(name)
	if value == "" {
		return "", nil
	}
	u, err := url.Parse(value)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" || u.User != nil {
		return "", fmt.Errorf("%s must be an address such as https://host:port, without credentials", name)
	}
	return strings.TrimRight(value, "/"), nil
}

func boolean(name string, unset bool) (bool, error) {
	switch strings.ToLower(os.Getenv(name)) {
	case "":
		return unset, nil
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	default:
		return false, fmt.Errorf("%s must be true or false", name)
	}
}

// Environ returns the variables, secrets included, by which another process
// reaches the same services as outside ones. Append them to os.Environ():
// the later of two values counts.
func (s Settings) Environ() []string {
	environ := slices.Clone(s.sdkEnviron)
	set := func(name, value string) { environ = append(environ, name+"="+value) }
	set(envDir, "")
	set(envDatabaseURL, s.DatabaseURL)
	set(envPublishURL, s.PublishURL)
	set(envTaskQueue, s.TaskQueue)
	for name, limit := range s.Limits.variables() {
		if *limit != 0 {
			set(name, limit.String())
		}
	}
	set(envTemporalUIURL, s.TemporalUIURL)
	set(envConsoleURL, s.ConsoleURL)
	set(envTemporalAddress, s.Temporal.HostPort)
	set("TEMPORAL_NAMESPACE", s.Temporal.Namespace)
	if s.Dir != "" {
		set("TEMPORAL_TLS", "false")
		set("TEMPORAL_API_KEY", "")
	}
	set(envS3Endpoint, s.S3.Endpoint)
	set(envPathStyle, strconv.FormatBool(s.S3.PathStyle))
	if s.S3.Region != "" {
		set("AWS_REGION", s.S3.Region)
	}
	if s.S3.MinimalChecksums {
		set(envRequestChecksums, whenRequired)
		set(envResponseChecksums, whenRequired)
	}
	if s.S3.AccessKeyID != "" {
		set("AWS_ACCESS_KEY_ID", s.S3.AccessKeyID)
		set("AWS_SECRET_ACCESS_KEY", s.S3.SecretAccessKey)
		set("AWS_SESSION_TOKEN", "")
		set("AWS_PROFILE", "")
		set("AWS_EC2_METADATA_DISABLED", "true")
	}
	return environ
}
