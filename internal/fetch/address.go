package fetch

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/webaddress"
)

type addressKind int

const (
	onWeb addressKind = iota
	inS3
	onDisk
)

// address is a source's url, taken apart. Only S3 has a bucket, and the web no path.
type address struct {
	kind   addressKind
	bucket string
	path   string // with slashes
}

var userInfo = regexp.MustCompile(`^([A-Za-z0-9]+://)[^/?#]*@`)

// parseAddress checks a url, whether or not its dates are filled. Its errors do
// not repeat the url, in which someone may have written a password.
func parseAddress(text string) (address, error) {
	var where address
	err := cmp.Or(checkSecrets(text), checkDates(text))
	if err == nil {
		where, err = splitAddress(text)
	}
	if err == nil && where.kind != onWeb && secretPlaceholder.MatchString(text) {
		err = errors.New(
			"secrets are sent only to web servers: write the path out (S3 uses the worker's AWS credentials)")
	}
	if err != nil {
		return address{}, fmt.Errorf("url: %w", err)
	}
	return where, nil
}

func splitAddress(text string) (address, error) {
	if filepath.IsAbs(text) {
		return address{kind: onDisk, path: filepath.ToSlash(text)}, nil
	}
	switch scheme, rest, _ := strings.Cut(text, "://"); strings.ToLower(scheme) {
	case "https", "http":
		return address{kind: onWeb}, checkWebAddress(text)
	case "s3":
		bucket, key, found := strings.Cut(rest, "/")
		if bucket == "" || !found || strings.ContainsAny(bucket, "*@:") {
			return address{}, errors.New(
				"write s3://bucket/key for one file, or s3://bucket/folder/ for all in a folder")
		}
		return address{kind: inS3, bucket: bucket, path: key}, nil
	case "file":
		path, err := url.PathUnescape(rest)
		if err != nil || !strings.HasPrefix(path, "/") {
			return address{}, errors.New(
				"write file:///folder/name with three slashes and % as %25, or give the absolute path alone")
		}
		return address{kind: onDisk, path: path}, nil
	default:
		return address{}, errors.New("it must start with https://, s3:// or file://, or be an absolute path")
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
