package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/server/common/cluster"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/membership/static"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/primitives"
	"go.temporal.io/server/temporal"
	"go.uber.org/dig"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"example.com/indexflow/internal/settings"
)

const (
	clusterName         = "active"
	temporalStopTimeout = 20 * time.Second
)

var servicePorts = map[primitives.ServiceName]portName{
	primitives.FrontendService: frontendPort,
	primitives.HistoryService:  historyPort,
	primitives.MatchingService: matchingPort,
	primitives.WorkerService:   workerPort,
}

func (s *Stack) startTemporal(ctx context.Context, keywords []string, progress func(string)) error {
	dir, err := s.subfolder("temporal")
	if err != nil {
		return err
	}
	file := filepath.Join(dir, "temporal.db")
	store, err := prepareSQLite(ctx, file, keywords, progress)
	if err != nil {
		return explain(file, err)
	}
	logFile, err := os.OpenFile(filepath.Join(dir, "temporal.log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	server, err := s.launchTemporal(store, logFile)
	if err != nil {
		return errors.Join(err, logFile.Close())
	}
	s.onStop(func() error {
		stopped := make(chan error, 1)
		go func() { stopped <- errors.Join(server.Stop(), logFile.Close()) }()
		select {
		case err := <-stopped:
			return err
		case <-time.After(temporalStopTimeout):
			return fmt.Errorf("the Temporal server did not stop within %s; see %s", temporalStopTimeout, logFile.Name())
		}
	})
	s.record.TemporalAddress = s.ports.address(frontendPort)
	return await(ctx, s.temporalAnswers)
}

// launchTemporal works in a goroutine, which a fatal log entry parks for good.
func (s *Stack) launchTemporal(store *config.SQL, logFile *os.File) (temporal.Server, error) {
	var server temporal.Server
	launched := make(chan error, 1)
	go func() {
		var err error
		server, err = temporal.NewServer(s.temporalOptions(store, logFile)...)
		if err == nil {
			if err = server.Start(); err != nil {
				_ = server.Stop()
			}
		}
		launched <- dig.RootCause(err) // without the chain of constructors that led to it
	}()
	select {
	case err := <-launched:
		return server, err
	case err := <-s.failed:
		return nil, err
	}
}

func (s *Stack) temporalOptions(store *config.SQL, logFile *os.File) []temporal.ServerOption {
	// Fixed hosts spare the services from waiting, after a kill, for their former selves.
	hosts := map[primitives.ServiceName]static.Hosts{}
	services := map[string]config.Service{}
	for service, port := range servicePorts {
		hosts[service] = static.SingleLocalHost(s.ports.address(port))
		services[string(service)] = config.Service{RPC: config.RPC{BindOnIP: loopback, GRPCPort: s.ports.of[port]}}
	}
	frontend := s.ports.address(frontendPort)
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	logger := zap.New(zapcore.NewCore(encoder, zapcore.Lock(logFile), zap.WarnLevel),
		zap.WithFatalHook(fatalHook{stack: s, log: logFile.Name()}),
		zap.ErrorOutput(logFile)) // stragglers log after Stop has closed the file
	return []temporal.ServerOption{
		temporal.ForServices(temporal.DefaultServices),
		temporal.WithStaticHosts(hosts),
		temporal.WithLogger(log.NewZapLogger(logger)),
		temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler),
		temporal.WithDynamicConfigClient(dynamicconfig.StaticClient{
			dynamicconfig.EnableServerVersionCheck.Key(): false,
			// Partitions spread load over machines; on one they only delay tasks.
			dynamicconfig.MatchingNumTaskqueueReadPartitions.Key():  1,
			dynamicconfig.MatchingNumTaskqueueWritePartitions.Key(): 1,
			// The default of ten listings a second protects a shared cluster.
			dynamicconfig.FrontendMaxNamespaceVisibilityRPSPerInstance.Key(): 200,
		}),
		temporal.WithConfig(&config.Config{
			Global: config.Global{
				Membership: config.Membership{MaxJoinDuration: 30 * time.Second, BroadcastAddress: loopback},
			},
			Persistence: config.Persistence{
				DefaultStore:     store.PluginName,
				VisibilityStore:  store.PluginName,
				NumHistoryShards: 1,
				DataStores:       map[string]config.DataStore{store.PluginName: {SQL: store}},
			},
			ClusterMetadata: &cluster.Config{
				FailoverVersionIncrement: 10,
				MasterClusterName:        clusterName,
				CurrentClusterName:       clusterName,
				ClusterInformation: map[string]cluster.ClusterInformation{
					clusterName: {Enabled: true, InitialFailoverVersion: 1, RPCAddress: frontend},
				},
			},
			DCRedirectionPolicy: config.DCRedirectionPolicy{Policy: "noop"},
			Services:            services,
			PublicClient:        config.PublicClient{HostPort: frontend},
		}),
	}
}

// temporalAnswers asks for a workflow that does not exist, which takes the
// frontend, the history service and the database to find out.
func (s *Stack) temporalAnswers(ctx context.Context) error {
	c, err := settings.Local{TemporalAddress: s.ports.address(frontendPort)}.Settings(s.dir).DialTemporal(ctx, nil)
	if err != nil {
		return err
	}
	defer c.Close()
	if _, err := c.DescribeWorkflowExecution(ctx, "local-stack-probe", ""); !errors.As(err,
		new(*serviceerror.NotFound)) {
		return err
	}
	return nil
}

// fatalHook reports a fatal log entry, where the server would exit without a word.
type fatalHook struct {
	stack *Stack
	log   string
}

func (h fatalHook) OnWrite(entry *zapcore.CheckedEntry, _ []zapcore.Field) {
	h.stack.fail(fmt.Errorf("the local Temporal server failed: %s; see %s", entry.Message, h.log))
	select {} // the caller does not expect to go on
}

// await repeats a probe until it succeeds, for a minute at most.
func await(ctx context.Context, probe func(context.Context) error) error {
	patient, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for {
		err := probe(patient)
		if err == nil {
			return nil
		}
		select {
		case <-patient.Done():
			return cmp.Or(ctx.Err(), err)
		case <-time.After(25 * time.Millisecond):
		}
	}
}
