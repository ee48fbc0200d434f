package tests

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
	"go.temporal.io/api/workflowservice/v1"

	"example.com/indexflow/internal/nettest"
)

// stormNetwork is what lies between a storm's processes and its services.
type stormNetwork struct{ postgres, s3, temporal *nettest.Proxy }

// layNetwork sends every later process of the storm through the proxies.
func (s *storm) layNetwork() {
	through := func(variable string) *nettest.Proxy {
		address, err := url.Parse(s.setting(variable))
		if err != nil {
			s.t.Fatal(err)
		}
		proxy := nettest.NewProxy(s.t, address.Host)
		address.Host = proxy.Address()
		s.env = append(s.env, variable+"="+address.String())
		return proxy
	}
	s.network.postgres = through("INDEXFLOW_DATABASE_URL")
	s.network.s3 = through("AWS_ENDPOINT_URL_S3")
	s.network.temporal = nettest.NewProxy(s.t, s.setting("TEMPORAL_ADDRESS"))
	s.env = append(s.env, "TEMPORAL_ADDRESS="+s.network.temporal.Address())
}

func (s *storm) aWhile() time.Duration {
	return time.Duration(200+s.random.IntN(800)) * time.Millisecond
}

// dropPackets loses every connection to a service that is open now or is made in the next moment.
// No one is told before the step is over, so it can end only if each side gives up by itself.
func (s *storm) dropPackets(proxy *nettest.Proxy) {
	proxy.Silence()
	time.Sleep(s.aWhile())
	proxy.Admit()
}

// freeze stops a worker until the step is over, or until the other one is frozen.
func (s *storm) freeze(name string) {
	s.thaw()
	s.frozen = s.workers[name]
	s.frozen.send(syscall.SIGSTOP)
}

func (s *storm) thaw() {
	if s.frozen != nil {
		s.frozen.send(syscall.SIGCONT)
	}
	s.frozen = nil
}

// lockHolder returns the first worker that is seen to hold a lock within a second, or else either.
func (s *storm) lockHolder() string {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, s.postgres.URL("indexflow"))
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = conn.Close(ctx) }()
	for start := time.Now(); time.Since(start) < time.Second; time.Sleep(2 * time.Millisecond) {
		for name, worker := range s.workers {
			if countRows(s.t, conn, fmt.Sprintf(`SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
				WHERE locktype = 'advisory' AND application_name LIKE '%%:%d #%%'`, worker.cmd.Process.Pid)) > 0 {
				return name
			}
		}
	}
	return s.eitherWorker()
}

// rigDatabaseDisk makes every write to the product's tables fail, as on a full disk, while rig.full has a row.
const rigDatabaseDisk = `CREATE SCHEMA rig; CREATE TABLE rig.full ();
	CREATE FUNCTION rig.refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
		IF EXISTS (SELECT FROM rig.full) THEN RAISE disk_full USING MESSAGE = 'No space left on device'; END IF;
		RETURN NULL;
	END $$;
	DO $$ DECLARE name text; BEGIN
		FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' LOOP
			EXECUTE format('CREATE TRIGGER rig BEFORE INSERT OR UPDATE ON %I EXECUTE FUNCTION rig.refuse()', name);
		END LOOP;
	END $$`

func (s *storm) inDatabase(sql string) {
	conn := s.connectDatabase()
	countRows(s.t, conn, sql)
	_ = conn.Close(context.Background())
}

func (s *storm) fillDatabaseDisk() {
	s.inDatabase("INSERT INTO rig.full DEFAULT VALUES")
	time.Sleep(s.aWhile())
	s.inDatabase("DELETE FROM rig.full")
}

// fillBucket refuses a write, and all others for a while.
func (s *storm) fillBucket(w *s3Write) {
	freed := time.After(s.aWhile())
	for {
		w.reply <- s3Error(http.StatusInsufficientStorage, "StorageFull")
		select {
		case <-freed:
			return
		case w = <-s.gate.writes:
		}
	}
}

// terminateWorkflow ends a running one as a person would in Temporal's UI. Temporal may be on its way back.
func (s *storm) terminateWorkflow() {
	eventually(s.t, "a workflow to terminate", func() bool {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		running, err := s.client.ListWorkflow(ctx, &workflowservice.ListWorkflowExecutionsRequest{
			Query: "ExecutionStatus = 'Running'",
		})
		if err != nil || len(running.GetExecutions()) == 0 {
			return false
		}
		id := running.GetExecutions()[s.random.IntN(len(running.GetExecutions()))].GetExecution().GetWorkflowId()
		s.t.Logf("terminating %s", id)
		return s.client.TerminateWorkflow(ctx, id, "", "a made-up slip") == nil
	})
}
