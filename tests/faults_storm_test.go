package tests

import (
	"context"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/nettest"
	"example.com/indexflow/workflows"
)

// stormFault is one way in which a site fails. It is over when strike returns.
type stormFault struct {
	name string
	// onWrite, if set, makes it strike at a write whose key has this ending, which
	// strike must answer. Other faults come a moment after any sign of work.
	onWrite *string
	strike  func(*storm, *s3Write)
}

var anyWrite, pointerWrite = new(""), new("latest.json")

var stormFaults = []stormFault{
	{"a worker is killed", nil, func(s *storm, _ *s3Write) { s.killWorker(s.eitherWorker()) }},
	{"a worker is killed as it writes", anyWrite, func(s *storm, w *s3Write) {
		if s.random.IntN(2) == 0 {
			w.apply()
		}
		s.killWorker(w.writer)
		w.drop()
	}},
	{"a worker freezes with locks held", nil, func(s *storm, _ *s3Write) { s.freeze(s.lockHolder()) }},
	{"a worker freezes as it writes", anyWrite, func(s *storm, w *s3Write) {
		s.freeze(w.writer)
		w.pass()
	}},
	{"packets to PostgreSQL are dropped", nil, func(s *storm, _ *s3Write) { s.dropPackets(s.network.postgres) }},
	{"packets to Temporal are dropped", nil, func(s *storm, _ *s3Write) { s.dropPackets(s.network.temporal) }},
	{"packets to S3 are dropped", anyWrite, func(s *storm, w *s3Write) {
		s.dropPackets(s.network.s3)
		w.pass()
	}},
	{"PostgreSQL's disk is full", nil, func(s *storm, _ *s3Write) { s.fillDatabaseDisk() }},
	{"the bucket is full", anyWrite, (*storm).fillBucket},
	{"a workflow is terminated", nil, func(s *storm, _ *s3Write) { s.terminateWorkflow() }},
	{"PostgreSQL crashes", nil, func(s *storm, _ *s3Write) { s.crashPostgres() }},
	{"PostgreSQL restarts during a write", anyWrite, func(s *storm, w *s3Write) {
		s.restartPostgres()
		w.pass()
	}},
	{"Temporal is killed", nil, func(s *storm, _ *s3Write) {
		s.temporal.signal(syscall.SIGKILL)
		s.startTemporal()
	}},
	// The SDK retries a 503 by itself, and leaves a 403 to the activity.
	{"S3 fails", anyWrite, func(s *storm, w *s3Write) {
		switch s.random.IntN(3) {
		case 0:
			w.reply <- s3Error(http.StatusServiceUnavailable, "SlowDown")
		case 1:
			w.reply <- s3Error(http.StatusConflict, "ConditionalRequestConflict")
		default:
			w.reply <- s3Error(http.StatusForbidden, "AccessDenied")
		}
	}},
	// Every fourth time it says nothing at all, which the client bears for its limit on silence.
	{"S3 times out", anyWrite, func(s *storm, w *s3Write) {
		if s.stalls++; s.stalls%4 == 0 {
			<-w.abandoned
		}
		w.reply <- s3Error(http.StatusBadRequest, "RequestTimeout")
	}},
	{"S3 loses the reply to a write", anyWrite, func(_ *storm, w *s3Write) {
		w.apply()
		w.drop()
	}},
	{"S3 applies a write long after its sender gave up", pointerWrite, func(s *storm, w *s3Write) {
		s.delayed = append(s.delayed, w)
		w.drop()
	}},
	{"a trigger fires twice", nil, func(s *storm, _ *s3Write) {
		args := s.command
		s.duplicates.Go(func() { s.run(args...) })
		// It fails if Temporal is not quite back; the command above is a duplicate anyway.
		_ = s.client.ScheduleClient().GetHandle(context.Background(), workflows.ScheduleID("trio")).
			Trigger(context.Background(), client.ScheduleTriggerOptions{
				Overlap: enums.SCHEDULE_OVERLAP_POLICY_BUFFER_ONE,
			})
	}},
}

// storm is a site with two workers, on which faults strike while commands run.
// The seed fixes the faults and their order; where each lands is up to the machine.
type storm struct {
	*site
	gate    *s3Gate
	network stormNetwork
	// client reaches Temporal past the network.
	client  client.Client
	frozen  *process
	workers map[string]*process
	random  *rand.Rand
	// coming are the faults still to strike, at most perStep of them in one step.
	coming  []stormFault
	perStep int
	struck  map[string]int
	// months is how many it has produced.
	months time.Month

	command    []string // that of the current step
	duplicates sync.WaitGroup
	delayed    []*s3Write
	stalls     int
}

// deal lines up faults, each kind once before any comes again.
func deal(faults, seed int) []stormFault {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	var dealt []stormFault
	for len(dealt) < faults {
		for _, i := range random.Perm(len(stormFaults)) {
			dealt = append(dealt, stormFaults[i])
		}
	}
	return dealt[:faults]
}

func (s *storm) eitherWorker() string { return []string{"first", "second"}[s.random.IntN(2)] }

func (s *storm) killWorker(name string) {
	s.workers[name].signal(syscall.SIGKILL)
	s.workers[name] = s.startWorker(name)
}

// step repeats a command, as an operator would through an outage, until its
// output matches want or, if that is empty, it succeeds. Faults strike meanwhile.
func (s *storm) step(want string, args ...string) {
	s.t.Helper()
	var last result
	reached := func() bool {
		return regexp.MustCompile(want).MatchString(last.stdout+last.stderr) && (want != "" || last.status == 0)
	}
	done, giveUp := make(chan struct{}), make(chan struct{})
	s.command = args
	go func() {
		defer close(done)
		for last = s.run(args...); !reached(); last = s.run(args...) {
			select {
			case <-giveUp:
				return
			case <-time.After(200 * time.Millisecond):
			}
		}
	}()
	stop := sync.OnceFunc(func() { close(giveUp) })
	defer stop()
	timer := time.AfterFunc(patience, stop)
	defer timer.Stop()
	for i := 0; i < s.perStep && len(s.coming) > 0 && s.strike(s.coming[0], i == 0, done); i++ {
		s.t.Logf("%s: %s", strings.Join(args[:min(len(args), 4)], " "), s.coming[0].name)
		s.struck[s.coming[0].name]++
		s.coming = slices.Delete(s.coming, 0, 1)
		timer.Reset(patience)
	}
	<-done
	s.duplicates.Wait()
	s.thaw()
	for _, proxy := range []*nettest.Proxy{s.network.postgres, s.network.s3, s.network.temporal} {
		proxy.Forget()
	}
	for name, worker := range s.workers {
		select {
		case <-worker.ended:
			s.t.Fatalf("the %s worker ended by itself", name)
		default:
		}
	}
	if !reached() {
		s.t.Fatalf("indexflow %s never said %q: %s\n%s", strings.Join(args, " "), want, last, s.run("runs"))
	}
}

// strike waits for a fault's moment. It reports false if the step ends first.
func (s *storm) strike(f stormFault, atStart bool, done <-chan struct{}) bool {
	if f.onWrite != nil {
		for skip := s.random.IntN(5); ; skip-- {
			select {
			case <-done:
				return false
			case w := <-s.gate.writes:
				if skip <= 0 && strings.HasSuffix(w.key, *f.onWrite) {
					f.strike(s, w)
					return true
				}
				w.pass()
			}
		}
	}
	if !atStart {
		select {
		case <-done:
			return false
		case <-s.vendor.served:
		case w := <-s.gate.writes:
			w.pass()
		}
	}
	select {
	case <-done:
		return false
	case <-time.After(time.Duration(s.random.IntN(250)) * time.Millisecond):
		f.strike(s, nil)
		return true
	}
}
