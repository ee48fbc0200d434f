package feed

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/sftpclient"
	"example.com/indexflow/internal/webaddress"
)

// Kind is the sort of place that a source's files are in.
type Kind int

// The kinds of place.
const (
	OnWeb Kind = iota
	InS3
	OnDisk
	OnSFTP
)

// Address is a source's url, taken apart.
type Address struct {
	Kind   Kind
	URL    string // on the web, with its secrets still as placeholders
	Bucket string // in S3
	Path   string // in S3 or on disk, with slashes
	SFTP   sftpclient.Address
}

// AddressOn returns where the source's files are for a date.
func (s Source) AddressOn(date calendar.Date) (Address, error) {
	if date.IsZero() && s.Dated() {
		return Address{}, errors.New("the url holds a date, and none was given")
	}
	return parseAddress(fillDates(s.URL, date))
}

var userInfo = regexp.MustCompile(`^([A-Za-z0-9]+://)[^/?#]*@`)

// parseAddress checks a url, whether or not its dates are filled. Its errors do
// not repeat the url, in which someone may have written a password.
func parseAddress(text string) (Address, error) {
	var where Address
	err := cmp.Or(checkSecrets(text), checkDates(text))
	if err == nil {
		where, err = splitAddress(text)
	}
	if err == nil && where.Kind != OnWeb && secretPlaceholder.MatchString(text) {
		err = errors.New(
			"secrets are sent only to web servers: write the path out (keys go under s3 or sftp)")
	}
	if err != nil {
		return Address{}, fmt.Errorf("url: %w", err)
	}
	return where, nil
}

func splitAddress(text string) (Address, error) {
	if filepath.IsAbs(text) {
		return Address{Kind: OnDisk, Path: filepath.ToSlash(text)}, nil
	}
	switch scheme, rest, _ := strings.Cut(text, "://"); strings.ToLower(scheme) {
	case "https", "http":
		return Address{Kind: OnWeb, URL: text}, checkWebAddress(text)
	case "s3":
		bucket, key, found := strings.Cut(rest, "/")
		if bucket == "" || !found || strings.ContainsAny(bucket, "*@:") {
			return Address{}, errors.New(
				"write s3://bucket/key for one file, or s3://bucket/folder/ for all in a folder")
		}
		return Address{Kind: InS3, Bucket: bucket, Path: key}, nil
	case "sftp":
		address, err := sftpclient.ParseURL(text)
		return Address{Kind: OnSFTP, SFTP: address}, err
	case "file":
		path, err := url.PathUnescape(rest)
		if err != nil || !strings.HasPrefix(path, "/") {
			return Address{}, errors.New(
				"write file:///folder/name with three slashes and % as %25, or give the absolute path alone")
		}
		return Address{Kind: OnDisk, Path: path}, nil
	default:
		return Address{}, errors.New("it must start with https://, sftp://, s3:// or file://, or be an absolute path")
	}
}

func checkWebAddress(text string) error {
	parsed, err := webaddress.Parse(fillDates(withoutSecrets(text), calendar.First))
	if err != nil {
		return err
	}
	password, _ := parsed.User.Password()
	switch {
	case strings.Contains(parsed.Host, secretStandIn):
		return errors.New("the host cannot be a secret: write it out, so that the rulebook shows where data comes from")
	case password != "" && password != secretStandIn:
		return fmt.Errorf("it holds a password, which anyone who reads the rulebook would see: write "+
			"${%sNAME} in its place", secretPrefix)
	case strings.Contains(parsed.Path, "*"):
		return errors.New("a web server's files cannot be listed: name one file instead of a * pattern")
	case strings.ContainsRune(parsed.RawQuery, ' '):
		return errors.New("its query has a space: write it as %20")
	}
	return nil
}
