package tests

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/pgcluster"
	"example.com/indexflow/internal/settings"
)

// Made-up secrets of a site.
const (
	siteS3Secret     = "s3-secret-5d1c0a77e2"
	siteVendorSecret = "vendor-secret-93b6f41c08"
)

// siteRulebook is the trio on a schedule, with a vendor and approval of reviews.
const siteRulebook = trioRulebook + `production:
  time: "18:00"
  time_zone: UTC
  retry: 2s
  approvals: {reviews: true}
  sources:
    - table: prices
      url: "%s/{date}.csv"
      headers: {Authorization: "Bearer ${INDEXFLOW_SECRET_VENDOR}"}
`

// site is a deployment: Temporal, PostgreSQL, S3 and a vendor, each of which can
// fail by itself and comes back at its old address. Its commands reach them as
// outside services.
type site struct {
	cli
	temporal *stack // of which nothing else is used
	postgres *pgcluster.Cluster
	cluster  pgcluster.Options
	vendor   *priceVendor
}

func newSite(t testing.TB, middleware ...objectstoretest.Middleware) *site {
	t.Helper()
	s := &site{temporal: newStack(t), vendor: newPriceVendor(t)}
	s.t = t
	temporalPort := stablePort(t)
	writeFile(t, s.temporal.dir, "ports.json", fmt.Sprintf(`{"temporal": %d}`, temporalPort))
	s.startTemporal()
	s.cluster = pgcluster.Options{Dir: filepath.Join(t.TempDir(), "postgres"), Port: stablePort(t), Disposable: true}
	s.startPostgres()
	t.Cleanup(func() { _ = s.postgres.Stop() })
	s.env = []string{
		"INDEXFLOW_DATABASE_URL=" + s.newDatabase("indexflow"),
		"INDEXFLOW_PUBLISH_URL=s3://" + objectstoretest.Name + "/published",
		fmt.Sprintf("TEMPORAL_ADDRESS=127.0.0.1:%d", temporalPort),
		"AWS_ENDPOINT_URL_S3=" + objectstoretest.Serve(t, middleware...).Endpoint,
		"AWS_ACCESS_KEY_ID=operator", "AWS_SECRET_ACCESS_KEY=" + siteS3Secret,
		"INDEXFLOW_SECRET_VENDOR=" + siteVendorSecret,
	}
	return s
}

// stablePort returns a free port that neither a local stack nor an outgoing
// connection will take while its service is down.
func stablePort(t testing.TB) int {
	for range 100 {
		port := 20000 + rand.IntN(12000)
		if l, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port)); err == nil && l.Close() == nil {
			return port
		}
	}
	t.Fatal("no free port")
	return 0
}

// with returns commands with further settings.
func (c cli) with(env ...string) cli { return cli{c.t, slices.Concat(c.env, env)} }

// setting returns the value that commands get.
func (c cli) setting(name string) string {
	for _, variable := range slices.Backward(c.env) {
		if value, ok := strings.CutPrefix(variable, name+"="); ok {
			return value
		}
	}
	return ""
}

func (s *site) startTemporal() { s.temporal.start("up", "--no-worker", "--listen", "127.0.0.1:0") }

func (s *site) startPostgres() {
	cluster, err := pgcluster.Start(context.Background(), s.cluster)
	if err != nil {
		s.t.Fatal(err)
	}
	s.postgres = cluster
}

// crashPostgres ends the server without a checkpoint, so that it has to replay its log.
func (s *site) crashPostgres() {
	first, _, _ := strings.Cut(readFile(s.t, s.cluster.Dir, "data", "postmaster.pid"), "\n")
	pid, err := strconv.Atoi(first)
	if err == nil {
		err = syscall.Kill(pid, syscall.SIGQUIT)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	_ = s.postgres.Wait()
	s.restartPostgres()
}

func (s *site) restartPostgres() {
	if err := s.postgres.Stop(); err != nil {
		s.t.Fatal(err)
	}
	s.startPostgres()
}

// newDatabase returns the URL of an empty one whose commits survive a crash of the server.
func (s *site) newDatabase(name string) string {
	s.administer("CREATE DATABASE "+name, "ALTER DATABASE "+name+" SET synchronous_commit = on")
	return s.postgres.URL(name)
}

func (s *site) databasePassword() string {
	return strings.TrimSpace(readFile(s.t, s.cluster.Dir, "password"))
}

func (s *site) administer(statements ...string) {
	s.t.Helper()
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, s.postgres.URL("postgres"))
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = conn.Close(ctx) }()
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			s.t.Fatal(err)
		}
	}
}

// startWorker starts one whose name is its S3 access key, so that S3 can tell who writes.
func (s *site) startWorker(name string) *process {
	s.t.Helper()
	return s.with("AWS_ACCESS_KEY_ID="+name).background("worker", "--listen", "127.0.0.1:0")
}

func (s *site) temporalClient() client.Client {
	s.t.Helper()
	reach := settings.Local{TemporalAddress: s.setting("TEMPORAL_ADDRESS")}.Settings("")
	if namespace := s.setting("TEMPORAL_NAMESPACE"); namespace != "" {
		reach.Temporal.Namespace = namespace
	}
	c, err := reach.DialTemporal(context.Background(), nil)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(c.Close)
	return c
}

// launch stores the rulebook, paused, with its data up to a day, and returns the rulebook's file.
func (s *site) launch(through string) string {
	s.t.Helper()
	_, data := writeTrio(s.t, through)
	rulebook := writeFile(s.t, s.t.TempDir(), "trio.yaml", fmt.Sprintf(siteRulebook, s.vendor.url))
	s.must("apply", rulebook, "--paused")
	s.must("load", data)
	return rulebook
}

// priceVendor serves a file of made-up prices for each day that it has released.
type priceVendor struct {
	url string
	// served is offered each delivery.
	served chan struct{}

	mu      sync.Mutex
	through string
	extra   map[string]string // further rows, by day
}

func newPriceVendor(t testing.TB) *priceVendor {
	v := &priceVendor{served: make(chan struct{}), extra: map[string]string{}}
	server := httptest.NewServer(v)
	t.Cleanup(server.Close)
	v.url = server.URL
	return v
}

// release makes the days up to one available, and adds rows to the file of that one.
func (v *priceVendor) release(through string, rows ...string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.through, v.extra[through] = through, strings.Join(rows, "")
}

func (v *priceVendor) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v.mu.Lock()
	defer v.mu.Unlock()
	day := strings.TrimSuffix(r.URL.Path[1:], ".csv")
	switch {
	case r.Header.Get("Authorization") != "Bearer "+siteVendorSecret:
		http.Error(w, "unknown: "+r.Header.Get("Authorization"), http.StatusUnauthorized)
	case day > v.through:
		http.NotFound(w, r)
	default:
		_, _ = fmt.Fprint(w, trioPrices(day, day), v.extra[day])
		select {
		case v.served <- struct{}{}:
		default:
		}
	}
}

// raisedClose is a row that corrects a price upwards by 1.
func raisedClose(id, day string) string {
	return fmt.Sprintf("%s,%s,%.2f\n", day, id, trioClose(id, calendar.MustParseDate(day))+1)
}
