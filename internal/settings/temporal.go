package settings

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/contrib/envconfig"
	"go.temporal.io/sdk/log"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/indexflow/internal/txguard"
)

const dialTimeout = 8 * time.Second

var lineNumber = regexp.MustCompile(`line \d+`)

func temporalFromEnvironment() (client.Options, error) {
	// The SDK takes any other word for "unset", which would quietly mean no TLS.
	if _, err := boolean("TEMPORAL_TLS", false); err != nil {
		return client.Options{}, err
	}
	// The SDK fails without a home folder, which containers often lack.
	_, homeless := envconfig.DefaultConfigFilePath()
	options, err := envconfig.LoadClientOptions(envconfig.LoadClientOptionsRequest{
		DisableFile: homeless != nil && os.Getenv("TEMPORAL_CONFIG_FILE") == "",
	})
	if err != nil && strings.HasPrefix(err.Error(), "failed parsing config") {
		// The parser quotes what it stumbled on, which may be an API key.
		err = fmt.Errorf("temporal.toml (or TEMPORAL_CONFIG_FILE) has a mistake at %s",
			cmp.Or(lineNumber.FindString(err.Error()), "an unknown line"))
	}
	if err != nil {
		return client.Options{}, fmt.Errorf("reading the TEMPORAL_* settings: %w", err)
	}
	if strings.Contains(options.HostPort, "@") || strings.HasPrefix(options.HostPort, "http://") ||
		strings.HasPrefix(options.HostPort, "https://") {
		return client.Options{}, fmt.Errorf("%s must be host:port", envTemporalAddress)
	}
	options.Namespace = cmp.Or(options.Namespace, client.DefaultNamespace)
	return options, nil
}

// DialTemporal connects and checks the namespace, or fails within seconds.
// The SDK logs to logger; nil silences it.
func (s Settings) DialTemporal(ctx context.Context, logger *slog.Logger) (client.Client, error) {
	options := s.Temporal
	logger = cmp.Or(logger, slog.New(slog.DiscardHandler))
	options.Logger = log.NewStructuredLogger(logger)
	// A connection that has gone silent is found by a ping. Zero leaves the SDK's 30 and 15 seconds.
	options.ConnectionOptions.KeepAliveTime = s.Limits.Silence
	options.ConnectionOptions.KeepAliveTimeout = s.Limits.Silence / 2
	options.ConnectionOptions.DialOptions = []grpc.DialOption{
		grpc.WithChainUnaryInterceptor(outsideTransactions, outlastStalls(logger)),
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	c, err := client.DialContext(ctx, options)
	if err != nil {
		return nil, s.explainDial(err)
	}
	if _, err := c.WorkflowService().DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{
		Namespace: options.Namespace,
	}); err != nil {
		c.Close()
		return nil, s.explainDial(err)
	}
	return c, nil
}

func outsideTransactions(
	ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker,
	options ...grpc.CallOption,
) error {
	if err := txguard.Check(); err != nil {
		// The SDK would retry an error without a code.
		return status.Error(codes.FailedPrecondition, err.Error())
	}
	return invoke(ctx, method, request, reply, conn, options...)
}

// outlastStalls keeps from the SDK that a heartbeat got no answer. It allows one about a second, and would then
// cancel the activity. The next heartbeat follows within seconds, and still hears if the activity is to stop.
func outlastStalls(logger *slog.Logger) grpc.UnaryClientInterceptor {
	unanswered := []codes.Code{codes.DeadlineExceeded, codes.Unavailable, codes.ResourceExhausted, codes.Internal}
	return func(
		ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker,
		options ...grpc.CallOption,
	) error {
		err := invoke(ctx, method, request, reply, conn, options...)
		_, isHeartbeat := request.(*workflowservice.RecordActivityTaskHeartbeatRequest)
		if isHeartbeat && slices.Contains(unanswered, status.Code(err)) {
			logger.Warn("Temporal did not answer a heartbeat, and the activity goes on", "error", err)
			return nil
		}
		return err
	}
}

func (s Settings) explainDial(err error) error {
	address := s.Temporal.HostPort
	switch {
	case errors.As(err, new(*serviceerror.NamespaceNotFound)):
		return fmt.Errorf("the Temporal server at %s has no namespace %q: create it, or correct TEMPORAL_NAMESPACE",
			address, s.Temporal.Namespace)
	case s.Dir != "":
		return fmt.Errorf("cannot reach Temporal at %s; check that the local stack in %s is still running: %w",
			address, s.Dir, err)
	default:
		return fmt.Errorf("cannot reach Temporal at %s; check %s, the TLS settings and the API key: %w",
			address, envTemporalAddress, err)
	}
}
