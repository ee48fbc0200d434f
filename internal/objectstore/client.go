package objectstore

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/sts"
	"github.com/aws/smithy-go/middleware"

	"example.com/indexflow/internal/txguard"
)

const (
	defaultRegion = "us-east-1"
	dialTimeout   = 5 * time.Second
	replyTimeout  = 30 * time.Second
)

// S3Options says how to reach S3. The zero value leaves everything to the usual
// AWS_* settings and credential chain.
type S3Options struct {
	// Endpoint is the address of an S3-compatible store.
	Endpoint string
	Region   string
	// With AccessKeyID and SecretAccessKey set, these options are all that
	// counts: no AWS_* setting, profile or metadata service is consulted.
	AccessKeyID     string
	SecretAccessKey string
	// PathStyle puts the bucket's name in the path instead of the host name.
	PathStyle bool
	// MinimalChecksums is for stores that reject the SDK's default checksums.
	MinimalChecksums bool
	// ProbeWrites has a Bucket test the store's conditional writes before it writes anything else.
	ProbeWrites bool
	// Timeout bounds a Bucket's transfer of one object or one page of a
	// listing, retries included. The default is five minutes. A large object
	// gets a second more for each megabyte.
	Timeout time.Duration
	// Silence is how long the store may take to begin a reply. The default is 30 seconds.
	Silence time.Duration
}

// NewS3Client returns a client that gives up on a server that does not connect
// or does not start to reply. The caller's context bounds the transfer itself.
func NewS3Client(ctx context.Context, options S3Options) (*s3.Client, error) {
	cfg, err := awsConfig(ctx, options)
	if err != nil {
		return nil, err
	}
	return s3.NewFromConfig(cfg, func(o *s3.Options) {
		o.Region = cmp.Or(options.Region, o.Region, defaultRegion)
		o.APIOptions = append(o.APIOptions, func(*middleware.Stack) error { return txguard.Check() })
		o.UsePathStyle = options.PathStyle
		o.DisableLogOutputChecksumValidationSkipped = true
		if options.Endpoint != "" {
			o.BaseEndpoint = &options.Endpoint
		}
		if options.MinimalChecksums {
			o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
			o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
		}
	}), nil
}

// NewSTSClient returns a client that assumes roles with the credentials of the options. A key that the options give
// belongs to their endpoint, and goes nowhere else.
func NewSTSClient(ctx context.Context, options S3Options) (*sts.Client, error) {
	cfg, err := awsConfig(ctx, options)
	if err != nil {
		return nil, err
	}
	return sts.NewFromConfig(cfg, func(o *sts.Options) {
		o.Region = cmp.Or(options.Region, o.Region, defaultRegion)
		if options.AccessKeyID != "" && options.Endpoint != "" {
			o.BaseEndpoint = &options.Endpoint
		}
	}), nil
}

func awsConfig(ctx context.Context, options S3Options) (aws.Config, error) {
	httpClient := awshttp.NewBuildableClient().
		WithDialerOptions(func(d *net.Dialer) { d.Timeout = dialTimeout }).
		WithTransportOptions(func(t *http.Transport) {
			t.ResponseHeaderTimeout = cmp.Or(options.Silence, replyTimeout)
			t.MaxIdleConnsPerHost = t.MaxIdleConns
		})
	cfg := aws.Config{HTTPClient: httpClient}
	if options.AccessKeyID != "" {
		cfg.Credentials = credentials.NewStaticCredentialsProvider(options.AccessKeyID, options.SecretAccessKey, "")
		cfg.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenSupported
		cfg.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenSupported
	} else {
		var err error
		cfg, err = config.LoadDefaultConfig(ctx, config.WithHTTPClient(httpClient), config.WithRegion(options.Region))
		if err != nil {
			return cfg, fmt.Errorf("reading the AWS settings: %w", err)
		}
	}
	return cfg, nil
}
