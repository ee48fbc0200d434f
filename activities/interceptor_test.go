package activities_test

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/namespace/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/worker"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// standIn is a Temporal that hands out the attempts that a test makes up.
type standIn struct {
	workflowservice.UnimplementedWorkflowServiceServer
	tasks chan *workflowservice.PollActivityTaskQueueResponse
	// onHeartbeat, if set, decides how each heartbeat ends.
	onHeartbeat func(context.Context) error
}

func (*standIn) DescribeNamespace(
	context.Context, *workflowservice.DescribeNamespaceRequest,
) (*workflowservice.DescribeNamespaceResponse, error) {
	return &workflowservice.DescribeNamespaceResponse{NamespaceInfo: &namespace.NamespaceInfo{}}, nil
}

func (s *standIn) PollActivityTaskQueue(
	ctx context.Context, _ *workflowservice.PollActivityTaskQueueRequest,
) (*workflowservice.PollActivityTaskQueueResponse, error) {
	select {
	case task := <-s.tasks:
		return task, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *standIn) RecordActivityTaskHeartbeat(
	ctx context.Context, _ *workflowservice.RecordActivityTaskHeartbeatRequest,
) (*workflowservice.RecordActivityTaskHeartbeatResponse, error) {
	var err error
	if s.onHeartbeat != nil {
		err = s.onHeartbeat(ctx)
	}
	return &workflowservice.RecordActivityTaskHeartbeatResponse{}, err
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve starts the stand-in, and a worker whose one activity is work.
func (s *standIn) serve(t *testing.T, db *store.Store, work func(context.Context) error) {
	s.tasks = make(chan *workflowservice.PollActivityTaskQueueResponse)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	noError(t, err)
	server := grpc.NewServer()
	workflowservice.RegisterWorkflowServiceServer(server, s)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	config := settings.Settings{Temporal: client.Options{HostPort: listener.Addr().String(), Namespace: "default"}}
	c, err := config.DialTemporal(t.Context(), nil)
	noError(t, err)
	t.Cleanup(c.Close)
	steps := &activities.Activities{Service: &services.Services{Store: db}}
	w := worker.New(c, "queue", worker.Options{
		DisableWorkflowWorker: true,
		Interceptors:          []interceptor.WorkerInterceptor{activities.Interceptor(steps)},
	})
	w.RegisterActivityWithOptions(work, activity.RegisterOptions{Name: "Work"})
	noError(t, w.Start())
	t.Cleanup(w.Stop)
}

// handOut starts an attempt, after others whose last heartbeat said last.
func (s *standIn) handOut(t *testing.T, attempt int32, last heartbeat.Progress) {
	details, err := converter.GetDefaultDataConverter().ToPayloads(last)
	noError(t, err)
	s.tasks <- &workflowservice.PollActivityTaskQueueResponse{
		TaskToken:           []byte{byte(attempt)},
		WorkflowType:        &common.WorkflowType{Name: "Job"},
		WorkflowExecution:   &common.WorkflowExecution{WorkflowId: "job", RunId: "run"},
		ActivityType:        &common.ActivityType{Name: "Work"},
		Attempt:             attempt,
		HeartbeatDetails:    details,
		ScheduledTime:       timestamppb.Now(),
		StartedTime:         timestamppb.Now(),
		StartToCloseTimeout: durationpb.New(20 * time.Second),
		HeartbeatTimeout:    durationpb.New(time.Second),
	}
}

func TestAttemptsThatCrashRaiseAnAlertAndWaitsForALockDoNot(t *testing.T) {
	db, err := store.Open(t.Context(), pgtest.URL(t))
	noError(t, err)
	t.Cleanup(db.Close)
	begun := make(chan struct{})
	temporal := &standIn{}
	temporal.serve(t, db, func(context.Context) error {
		begun <- struct{}{}
		return nil
	})
	for _, c := range []struct {
		attempt int32
		last    heartbeat.Progress
		alerts  int
	}{
		{5, heartbeat.Progress{}, 0},
		{9, heartbeat.Progress{BusyAttempts: 4}, 0},
		{6, heartbeat.Progress{Doing: "reading prices"}, 1},
	} {
		temporal.handOut(t, c.attempt, c.last)
		<-begun
		alerts, err := db.Alerts(t.Context(), model.Page{})
		noError(t, err)
		if len(alerts) != c.alerts || c.alerts > 0 && !strings.Contains(alerts[0].Detail, "It was reading prices") {
			t.Errorf("attempt %d after %+v raised %+v", c.attempt, c.last, alerts)
		}
	}
}
