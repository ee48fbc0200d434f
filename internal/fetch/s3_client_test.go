package fetch

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/objectstore/objectstoretest"
)

const readerRole = "arn:aws:iam::111122223333:role/reader"

func signedWith(r *http.Request, part string) bool {
	return strings.Contains(r.Header.Get("Authorization"), part)
}

func refuseS3(w http.ResponseWriter, status int, code string) bool {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", code)
	return true
}

func TestABucketIsFollowedToItsRegion(t *testing.T) {
	for _, url := range []string{s3Root + "in/a.csv", s3Root + "in/"} {
		var redirects atomic.Int32
		onlyInLondon := intercept(func(w http.ResponseWriter, r *http.Request) bool {
			w.Header().Set("X-Amz-Bucket-Region", "eu-west-2")
			if signedWith(r, "/eu-west-2/s3/") {
				return false
			}
			redirects.Add(1)
			return refuseS3(w, http.StatusMovedPermanently, "PermanentRedirect")
		})
		f := bucketWith(t, map[string]string{"in/a.csv": rows}, onlyInLondon)
		source := prices(url)
		mustFetch(t, f, source)
		mustFetch(t, f, source)
		source.S3.Region = "eu-west-2"
		mustFetch(t, f, source)
		if redirects.Load() != 1 {
			t.Errorf("%s was redirected %d times", url, redirects.Load())
		}
		source.S3.Region = "eu-west-1"
		mustFail(t, f, source, permanent, "is in the region eu-west-2")
	}
}

func TestAnotherStoreIsReadWithItsOwnKey(t *testing.T) {
	onlyVendorKey := intercept(func(w http.ResponseWriter, r *http.Request) bool {
		return !signedWith(r, "Credential=VENDOR/") && refuseS3(w, http.StatusForbidden, "InvalidAccessKeyId")
	})
	vendor := bucketWith(t, map[string]string{"a.csv": rows}, onlyVendorKey)
	f := bucketWith(t, nil)
	env := map[string]string{"INDEXFLOW_SECRET_KEY": secretValue}
	f.getenv = func(name string) string { return env[name] }
	source := prices(s3Root + "a.csv")
	source.S3 = feed.S3Access{
		Endpoint: vendor.s3Options.Endpoint, AccessKeyID: "${INDEXFLOW_SECRET_ID}", SecretAccessKey: secretName,
	}
	mustFail(t, f, source, permanent, "INDEXFLOW_SECRET_ID is not set")
	env["INDEXFLOW_SECRET_ID"] = "OTHER"
	mustFail(t, f, source, permanent, "InvalidAccessKeyId")
	env["INDEXFLOW_SECRET_ID"] = "VENDOR"
	mustFetch(t, f, source)
	mustFail(t, f, prices(s3Root+"a.csv"), late, "no such key")
}

// serveSTS grants readerRole to whoever gives the external id.
func serveSTS(granted *atomic.Int32) objectstoretest.Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.Method != http.MethodPost:
				next.ServeHTTP(w, r)
			case r.FormValue("RoleArn") != readerRole || r.FormValue("ExternalId") != secretValue:
				w.WriteHeader(http.StatusForbidden)
				fmt.Fprint(w, "<ErrorResponse><Error><Code>AccessDenied</Code></Error></ErrorResponse>")
			default:
				granted.Add(1)
				fmt.Fprint(w, `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>ROLE</AccessKeyId>
					<SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>
					<Expiration>2999-01-01T00:00:00Z</Expiration>
					</Credentials></AssumeRoleResult></AssumeRoleResponse>`)
			}
		})
	}
}

func TestAnotherAccountIsReadThroughARole(t *testing.T) {
	var granted atomic.Int32
	onlyRole := intercept(func(w http.ResponseWriter, r *http.Request) bool {
		return !signedWith(r, "Credential=ROLE/") && refuseS3(w, http.StatusForbidden, "AccessDenied")
	})
	f := bucketWith(t, map[string]string{"a.csv": rows}, onlyRole, serveSTS(&granted))
	source := prices(s3Root + "a.csv")
	mustFail(t, f, source, permanent, "kms:Decrypt")
	source.S3.Role = readerRole
	mustFail(t, f, source, permanent, "sts:AssumeRole")
	source.S3.ExternalID = secretName
	mustFetch(t, f, source)
	mustFetch(t, f, source)
	if granted.Load() != 1 {
		t.Errorf("the role was assumed %d times", granted.Load())
	}
}

func TestWrongS3SettingsAreRefusedUnquoted(t *testing.T) {
	f := bucketWith(t, nil)
	for words, access := range map[string]feed.S3Access{
		"like eu-west-1":        {Region: "sesame.example/"},
		"role's ARN":            {Role: "sesame"},
		"belongs to a role":     {ExternalID: "sesame"},
		"written out":           {AccessKeyID: secretName, SecretAccessKey: "sesame"},
		"give both":             {AccessKeyID: secretName},
		"may read only":         {AccessKeyID: secretName, SecretAccessKey: "${AWS_SECRET_ACCESS_KEY}"},
		"either role or a key":  {Role: readerRole, AccessKeyID: secretName, SecretAccessKey: secretName},
		"never sent to another": {Endpoint: f.s3Options.Endpoint},
		"with no password":      {Endpoint: "https://a:sesame@127.0.0.1"},
	} {
		source := prices(s3Root + "a.csv")
		source.S3 = access
		mustFail(t, f, source, permanent, words)
	}
	local := prices(t.TempDir() + "/a.csv")
	local.S3.Region = "eu-west-1"
	mustFail(t, f, local, permanent, "only to an s3:// url")
}
