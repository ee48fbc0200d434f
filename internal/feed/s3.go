package feed

import (
	"errors"
	"fmt"
	"regexp"

	"example.com/indexflow/internal/webaddress"
)

// S3Access says how to reach a source's bucket. The zero value reaches it as the worker does the one that it
// publishes to.
type S3Access struct {
	Region          string `yaml:"region" json:"region,omitempty" doc:"The bucket's region; by default the worker's, and then the one that S3 names."`
	Role            string `yaml:"role" json:"role,omitempty" doc:"The ARN of a role that the worker assumes to read the bucket."`
	ExternalID      string `yaml:"external_id" json:"external_id,omitempty" doc:"The external id that the role asks for; it may be ${INDEXFLOW_SECRET_NAME}."`
	AccessKeyID     string `yaml:"access_key_id" json:"access_key_id,omitempty" doc:"${INDEXFLOW_SECRET_NAME}, for a key of the source's own."`
	SecretAccessKey string `yaml:"secret_access_key" json:"secret_access_key,omitempty" doc:"${INDEXFLOW_SECRET_NAME}, for that key's secret."`
	Endpoint        string `yaml:"endpoint" json:"endpoint,omitempty" doc:"The https:// address of another store than the worker's. It needs a key of its own."`
	PathStyle       *bool  `yaml:"path_style" json:"path_style,omitempty" doc:"Puts the bucket in the path instead of the host name; by default true with an endpoint."`
}

var (
	regionName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9-]{0,62}$`)
	roleARN    = regexp.MustCompile(`^arn:[a-z-]+:iam::\d{12}:role/\S+$`)
)

// IsRegion reports whether a text could name a region, and so be part of a host's name.
func IsRegion(text string) bool { return regionName.MatchString(text) }

// check quotes no value, since any may be a secret in the wrong place.
func (a S3Access) check(kind Kind) error {
	if a == (S3Access{}) {
		return nil
	}
	if kind != InS3 {
		return errors.New("s3 applies only to an s3:// url: remove it")
	}
	var problems []error
	for _, err := range []error{a.checkRegion(), a.checkRole(), a.checkKey(), a.checkEndpoint()} {
		if err != nil {
			problems = append(problems, fmt.Errorf("s3: %w", err))
		}
	}
	return errors.Join(problems...)
}

func (a S3Access) checkRegion() error {
	if a.Region != "" && !IsRegion(a.Region) {
		return errors.New("region is not a region's name: write it like eu-west-1")
	}
	return nil
}

func (a S3Access) checkRole() error {
	switch {
	case a.Role == "" && a.ExternalID != "":
		return errors.New("external_id belongs to a role: give role too, or remove it")
	case a.Role != "" && !roleARN.MatchString(a.Role):
		return errors.New("role is not a role's ARN: write it like arn:aws:iam::111122223333:role/reader")
	case a.Role != "" && a.AccessKeyID != "":
		return errors.New("a role is assumed with the worker's own credentials: give either role or a key")
	}
	return checkSecrets(a.ExternalID)
}

func (a S3Access) checkKey() error {
	if a.AccessKeyID == "" && a.SecretAccessKey == "" {
		return nil
	}
	for _, part := range []string{a.AccessKeyID, a.SecretAccessKey} {
		if withoutSecrets(part) != secretStandIn {
			return fmt.Errorf("give both access_key_id and secret_access_key, each as ${%sNAME}: "+
				"anyone who reads the rulebook would see a key that is written out", secretPrefix)
		}
		if err := checkSecrets(part); err != nil {
			return err
		}
	}
	return nil
}

func (a S3Access) checkEndpoint() error {
	if a.Endpoint == "" {
		return nil
	}
	address, err := webaddress.Parse(a.Endpoint)
	switch {
	case err != nil:
		return fmt.Errorf("endpoint: %w", err)
	case address.User != nil || address.RawQuery != "" || braces.MatchString(a.Endpoint):
		return errors.New("endpoint must be like https://host:port, with no password, query or placeholder")
	case a.AccessKeyID == "":
		return errors.New("the worker's own credentials are never sent to another endpoint: " +
			"give access_key_id and secret_access_key")
	}
	return nil
}
