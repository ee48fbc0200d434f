package tests

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflowservice/v1"
	"google.golang.org/protobuf/types/known/durationpb"
)

// useNewNamespace moves the site to an empty namespace, which lacks our search attributes.
func (s *site) useNewNamespace(name string) {
	s.t.Helper()
	ctx, temporal := context.Background(), s.temporalClient().WorkflowService()
	if _, err := temporal.RegisterNamespace(ctx, &workflowservice.RegisterNamespaceRequest{
		Namespace: name, WorkflowExecutionRetentionPeriod: durationpb.New(72 * time.Hour),
	}); err != nil {
		s.t.Fatal(err)
	}
	eventually(s.t, "the namespace", func() bool {
		_, err := temporal.ListWorkflowExecutions(ctx, &workflowservice.ListWorkflowExecutionsRequest{Namespace: name})
		return err == nil
	})
	s.cli = s.with("TEMPORAL_NAMESPACE=" + name)
}

// everyHistory returns all that Temporal holds of every workflow, as it stores it.
func (s *site) everyHistory() string {
	ctx, temporal := context.Background(), s.temporalClient()
	all, err := temporal.ListWorkflow(ctx, &workflowservice.ListWorkflowExecutionsRequest{})
	if err != nil {
		s.t.Fatal(err)
	}
	var text strings.Builder
	for _, w := range all.GetExecutions() {
		for events := temporal.GetWorkflowHistory(ctx, w.GetExecution().GetWorkflowId(), w.GetExecution().GetRunId(),
			false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT); events.HasNext(); {
			event, err := events.Next()
			if err != nil {
				s.t.Fatal(err)
			}
			encoded, _ := event.Marshal()
			text.Write(encoded)
		}
	}
	return text.String()
}

// The Kubernetes manifests' commands and settings, over TLS and under the S3
// policy. Every service that has a secret fails once, since errors are where
// secrets escape.
func TestKubernetesPodsProduceOverTLSAndKeepTheirSecrets(t *testing.T) {
	t.Parallel()
	const apiKey = "temporal-key-6e02b9d4c7"
	const hookPath = "hook-secret-c41f7a0953"
	const staleSecret = "stale-vendor-secret-27d8e1"
	var posts atomic.Int32
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, _ = io.Copy(io.Discard, r.Body); posts.Add(1) == 1 {
			panic(http.ErrAbortHandler)
		}
	}))
	defer hook.Close()
	m, gate, authorities := readManifests(t), newS3Gate(t), t.TempDir()
	s := newSite(t, gate.middleware, underS3Policy(t))
	s.useNewNamespace(m.settings.Data["TEMPORAL_NAMESPACE"])
	temporalAddress, temporalCertificate := s.temporalBehindTLS()
	writeFile(t, authorities, "temporal.crt", temporalCertificate)
	writeFile(t, authorities, "postgres.crt", s.requirePostgresTLS())
	local := strings.NewReplacer("db.example.com:5432",
		fmt.Sprint("127.0.0.1:", s.cluster.Port), "temporal.example.com:7233", temporalAddress,
		"/etc/indexflow", authorities, "s3://example-indexes/published", s.setting("INDEXFLOW_PUBLISH_URL"))
	secrets := map[string]map[string]string{
		"indexflow": {
			"PGPASSWORD":            s.databasePassword(),
			"TEMPORAL_API_KEY":      apiKey,
			"AWS_ACCESS_KEY_ID":     "pod",
			"AWS_SECRET_ACCESS_KEY": siteS3Secret,
			"AWS_ENDPOINT_URL_S3":   s.setting("AWS_ENDPOINT_URL_S3"),
			"INDEXFLOW_LOG_LEVEL":   "debug",
		},
		"indexflow-worker": {
			"INDEXFLOW_ALERT_WEBHOOK": hook.URL + "/" + hookPath,
			"INDEXFLOW_SECRET_VENDOR": staleSecret,
		},
		"indexflow-console": {"INDEXFLOW_CONSOLE_TOKENS": "prometheus:viewer:" + siteViewerToken},
	}
	pod, stale, _ := m.startPod(t, "indexflow-worker", secrets, local)
	_, console, consoleURL := m.startPod(t, "indexflow-console", secrets, local)
	if status, _ := probeURL(t, consoleURL+"/metrics", ""); status != http.StatusUnauthorized {
		t.Errorf("without a token the console answers %d", status)
	}

	stranger, _ := loopbackCertificate(t)
	url := pod.setting("INDEXFLOW_DATABASE_URL")
	said := []result{
		pod.with("INDEXFLOW_DATABASE_URL="+s.setting("INDEXFLOW_DATABASE_URL")).fails("no encryption", "status"),
		pod.with("INDEXFLOW_DATABASE_URL="+strings.Replace(url, "postgres.crt", "temporal.crt", 1)).fails(
			"cannot reach PostgreSQL", "status"),
		pod.with("TEMPORAL_TLS_SERVER_CA_CERT_PATH="+writeFile(t, authorities, "stranger.crt", stranger)).fails(
			"certificate", "worker"),
	}

	// The vendor refuses the first worker's secret, and repeats it.
	inside := *s
	inside.cli = pod
	inside.launch("2024-01-29")
	pod.must("backfill", "trio", "--to", "2024-01-29")
	s.vendor.release("2024-01-31")
	said = append(said, pod.fails("401", "run", "trio", "--date", "2024-01-30"))
	stale.signal(syscall.SIGTERM)
	secrets["indexflow-worker"]["INDEXFLOW_SECRET_VENDOR"] = siteVendorSecret
	_, worker, workerURL := m.startPod(t, "indexflow-worker", secrets, local)

	// S3 denies a write, and PostgreSQL goes away during the next attempt.
	denied, ran := gate.catch("manifest.json"), make(chan result, 1)
	go func() { ran <- pod.run("run", "trio", "--date", "2024-01-30") }()
	first := awaitWrite(t, denied)
	again := gate.catch("manifest.json")
	first.reply <- s3Error(http.StatusForbidden, "AccessDenied")
	second := awaitWrite(t, again)
	_ = s.postgres.Stop()
	second.pass()
	for path, want := range map[string]int{"/readyz": http.StatusServiceUnavailable, "/healthz": http.StatusOK} {
		if status, _ := probeURL(t, workerURL+path, ""); status != want {
			t.Errorf("without PostgreSQL, %s answers %d", path, status)
		}
	}
	s.startPostgres()
	said = append(said, <-ran, pod.fails("awaits approval", "run", "trio", "--date", "2024-01-31"))
	pod.must("verify")
	eventually(t, "an alert to be sent again", func() bool { return posts.Load() > 1 })
	_, metrics := probeURL(t, workerURL+"/metrics", "")
	checkAlertMetrics(t, metrics)

	worker.signal(syscall.SIGTERM)
	console.signal(syscall.SIGTERM)
	logs, histories := stale.stderr.String()+worker.stderr.String()+console.stderr.String(), s.everyHistory()
	for _, failure := range []string{"AccessDenied", "webhook", "401"} {
		if !strings.Contains(logs+histories, failure) {
			t.Errorf("no trace of the failure %q", failure)
		}
	}
	if !strings.Contains(histories, s.vendor.url) {
		t.Error("the histories that were searched do not hold the vendor's refusal")
	}
	for where, text := range map[string]string{
		"a log": logs, "a history": histories, "the metrics": metrics, "a command's output": fmt.Sprint(said),
		"the record": pod.must("alerts") + pod.must("runs") + pod.must("audit"),
	} {
		all := []string{
			s.databasePassword(), siteS3Secret, apiKey, hookPath, siteVendorSecret, staleSecret, siteViewerToken,
		}
		if i := slices.IndexFunc(all, func(secret string) bool { return strings.Contains(text, secret) }); i >= 0 {
			t.Errorf("%s holds the secret %s", where, all[i])
		}
	}
}
