package settings_test

import (
	"context"
	"encoding/pem"
	"net/http/httptest"
	"slices"
	"testing"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// guardedFrontend knows one API key and one namespace.
type guardedFrontend struct {
	workflowservice.UnimplementedWorkflowServiceServer
}

func (guardedFrontend) DescribeNamespace(
	ctx context.Context, request *workflowservice.DescribeNamespaceRequest,
) (*workflowservice.DescribeNamespaceResponse, error) {
	if !slices.Contains(metadata.ValueFromIncomingContext(ctx, "authorization"), "Bearer "+secret) {
		return nil, status.Error(codes.Unauthenticated, "bad key")
	}
	if request.GetNamespace() != "indexes" {
		return nil, serviceerror.ToStatus(serviceerror.NewNamespaceNotFound(request.GetNamespace())).Err()
	}
	return &workflowservice.DescribeNamespaceResponse{}, nil
}

func TestDialTemporalWithTLSAndAnAPIKey(t *testing.T) {
	frontend := grpc.NewServer()
	workflowservice.RegisterWorkflowServiceServer(frontend, guardedFrontend{})
	server := httptest.NewUnstartedServer(frontend)
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	authority := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})

	dial := func(change ...string) error {
		s, err := resolveOutside(t, append([]string{
			"TEMPORAL_ADDRESS=" + server.Listener.Addr().String(), "TEMPORAL_NAMESPACE=indexes",
			"TEMPORAL_API_KEY=" + secret, "TEMPORAL_TLS_SERVER_CA_CERT_DATA=" + string(authority),
		}, change...)...)
		must(t, err)
		c, err := s.DialTemporal(t.Context(), nil)
		if err == nil {
			c.Close()
		}
		return err
	}
	must(t, dial())
	wantError(t, dial("TEMPORAL_NAMESPACE=other"), `no namespace "other"`)
	wantError(t, dial("TEMPORAL_API_KEY="+secret+"-old"), "bad key")
	wantError(t, dial("TEMPORAL_TLS_SERVER_CA_CERT_DATA="), "certificate")
	server.Close()
	wantError(t, dial(), "cannot reach Temporal at 127.0.0.1")
}
