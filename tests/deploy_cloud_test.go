package tests

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/operatorservice/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"example.com/indexflow/workflows"
)

const madeUpAPIKey = "api-key-7be10c44d9"

// writePermission is from Temporal Cloud's table of what a namespace's Write permission allows,
// with GetSystemInfo, which every SDK calls as it connects.
var writePermission = strings.Fields(`GetSystemInfo CountWorkflowExecutions CreateSchedule DeleteSchedule
	DescribeNamespace DescribeSchedule DescribeTaskQueue DescribeWorkflowExecution GetWorkflowExecutionHistory
	ListSchedules ListWorkflowExecutions PatchSchedule PollActivityTaskQueue PollWorkflowTaskQueue QueryWorkflow
	RecordActivityTaskHeartbeat RequestCancelWorkflowExecution ResetStickyTaskQueue RespondActivityTaskCanceled
	RespondActivityTaskCompleted RespondActivityTaskFailed RespondQueryTaskCompleted RespondWorkflowTaskCompleted
	RespondWorkflowTaskFailed SignalWithStartWorkflowExecution SignalWorkflowExecution StartWorkflowExecution
	TerminateWorkflowExecution UpdateSchedule`)

// cloudStandIn passes on to a site's Temporal only what a namespace's API key may call.
type cloudStandIn struct {
	temporal *grpc.ClientConn
	// version, if set, is given as the server's.
	version atomic.Pointer[string]
}

// behindCloud returns the stand-in, and commands that go through it.
func (s *site) behindCloud() (*cloudStandIn, cli) {
	s.t.Helper()
	certificate, key := loopbackCertificate(s.t)
	pair, err := tls.X509KeyPair([]byte(certificate), []byte(key))
	if err != nil {
		s.t.Fatal(err)
	}
	cloud := &cloudStandIn{}
	cloud.temporal, err = grpc.NewClient(s.setting("TEMPORAL_ADDRESS"),
		grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		s.t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		s.t.Fatal(err)
	}
	secure := grpc.Creds(credentials.NewServerTLSFromCert(&pair))
	server := grpc.NewServer(secure, grpc.UnknownServiceHandler(cloud.pass))
	go func() { _ = server.Serve(listener) }()
	s.t.Cleanup(func() {
		server.Stop()
		_ = cloud.temporal.Close()
	})
	return cloud, s.with("TEMPORAL_ADDRESS="+listener.Addr().String(), "TEMPORAL_API_KEY="+madeUpAPIKey,
		"TEMPORAL_TLS_SERVER_CA_CERT_DATA="+certificate)
}

func (c *cloudStandIn) pass(_ any, stream grpc.ServerStream) error {
	method, _ := grpc.MethodFromServerStream(stream)
	headers, _ := metadata.FromIncomingContext(stream.Context())
	service, name := path.Split(method)
	if !slices.Contains(headers.Get("authorization"), "Bearer "+madeUpAPIKey) ||
		service != "/temporal.api.workflowservice.v1.WorkflowService/" || !slices.Contains(writePermission, name) {
		return status.Error(codes.PermissionDenied, "Request unauthorized.")
	}
	// An empty message keeps the fields that it does not know.
	var request, reply emptypb.Empty
	if err := stream.RecvMsg(&request); err != nil {
		return err
	}
	if version := c.version.Load(); version != nil && name == "GetSystemInfo" {
		return stream.SendMsg(&workflowservice.GetSystemInfoResponse{ServerVersion: *version})
	}
	headers.Delete("authorization")
	ctx := metadata.NewOutgoingContext(stream.Context(), headers)
	if err := c.temporal.Invoke(ctx, method, &request, &reply); err != nil {
		return err
	}
	return stream.SendMsg(&reply)
}

// addSearchAttributes does what an administrator would.
func (s *site) addSearchAttributes() {
	request := &operatorservice.AddSearchAttributesRequest{
		Namespace:        "default",
		SearchAttributes: map[string]enums.IndexedValueType{},
	}
	for _, name := range workflows.SearchAttributes() {
		request.SearchAttributes[name] = enums.INDEXED_VALUE_TYPE_KEYWORD
	}
	temporal := s.temporalClient()
	if _, err := temporal.OperatorService().AddSearchAttributes(context.Background(), request); err != nil {
		s.t.Fatal(err)
	}
	s.awaitSearchAttributes(temporal, true)
}

// removeSearchAttributes leaves the namespace as a new one is. A local stack's has them from the start.
func (s *site) removeSearchAttributes() {
	request := &operatorservice.RemoveSearchAttributesRequest{
		Namespace:        "default",
		SearchAttributes: workflows.SearchAttributes(),
	}
	temporal := s.temporalClient()
	if _, err := temporal.OperatorService().RemoveSearchAttributes(context.Background(), request); err != nil {
		s.t.Fatal(err)
	}
	s.awaitSearchAttributes(temporal, false)
}

func (s *site) awaitSearchAttributes(temporal client.Client, known bool) {
	eventually(s.t, "Temporal's cache of the namespace to catch up", func() bool {
		search := &workflowservice.ListWorkflowExecutionsRequest{Query: workflows.SearchAttributes()[0] + " = 'none'"}
		_, err := temporal.ListWorkflow(context.Background(), search)
		return (err == nil) == known
	})
}

func TestANamespacesAPIKeyIsEnoughAndAWorkerThatCannotWorkSaysWhy(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	cloud, c := s.behindCloud()

	absent := filepath.Join(t.TempDir(), "absent")
	c.with("TMPDIR="+absent).fails("set TMPDIR", "worker")
	cloud.version.Store(new("1.24.3"))
	c.fails("is version 1.24.3, and indexflow needs 1.25.1", "worker")
	cloud.version.Store(nil)

	s.removeSearchAttributes()
	c.fails("have an administrator add", "worker")
	s.addSearchAttributes()

	worker := c.background("worker", "--listen", "127.0.0.1:0")
	if code, body := probeURL(t, worker.url+"/readyz", ""); code != http.StatusOK {
		t.Errorf("/readyz: %d %s", code, body)
	}
	s.env = c.env
	s.launch("2024-01-03")
	c.must("backfill", "trio", "--to", "2024-01-03")
	c.must("resume", "trio")
	s.vendor.release("2024-01-04")
	c.must("run", "trio", "--date", "2024-01-04")
	if r := c.run("status"); r.status != 0 || r.stderr != "" {
		t.Errorf("status: %s", r)
	}
	c.must("verify")
	if worker.signal(syscall.SIGTERM) != 0 {
		t.Errorf("the worker did not stop cleanly:\n%s", &worker.stderr)
	}
}
