package tests

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	"go.temporal.io/api/enums/v1"

	"example.com/indexflow/calendar"
	"example.com/indexflow/workflows"
)

const (
	siteViewerToken = "viewer-token-0b7e54c1d2a9f8364be07d15"
	// workerDrain is the longest that a worker takes to stop.
	workerDrain = 25 * time.Second
)

// startContainer runs a container's arguments as a process that listens on
// loopback, and returns it with its address.
func (c cli) startContainer(args []string) (*process, string) {
	c.t.Helper()
	address := fmt.Sprintf("127.0.0.1:%d", stablePort(c.t))
	args = slices.Clone(args)
	args[slices.IndexFunc(args, func(a string) bool {
		return strings.HasPrefix(a, "--listen=:")
	})] = "--listen=" + address
	return c.background(args...), "http://" + address
}

// probeURL returns the status and body of a GET, with a token if one is given.
func probeURL(t testing.TB, url, token string) (int, string) {
	t.Helper()
	request, _ := http.NewRequest(http.MethodGet, url, nil)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = reply.Body.Close() }()
	body, _ := io.ReadAll(reply.Body)
	return reply.StatusCode, string(body)
}

type composeService struct {
	Command, Volumes, Ports []string
	Tmpfs                   []string
	ReadOnly                bool `yaml:"read_only"`
	Environment             map[string]string
	EnvFile                 []struct{ Path string } `yaml:"env_file"`
	DependsOn               map[string]struct{}     `yaml:"depends_on"`
	StopGracePeriod         time.Duration           `yaml:"stop_grace_period"`
	Deploy                  struct{ Replicas int }
}

// readCompose reads the file as Compose would with the given .env.
func readCompose(t *testing.T, dotEnv map[string]string) map[string]composeService {
	text := os.Expand(readFile(t, "../deploy/compose.yaml"), func(expression string) string {
		name, otherwise, _ := strings.Cut(expression, ":")
		if value, ok := dotEnv[name]; ok {
			return value
		} else if strings.HasPrefix(otherwise, "?") {
			t.Fatalf("%s is not set", name)
		}
		return otherwise[1:]
	})
	var file struct {
		Services map[string]composeService
		Volumes  map[string]struct{}
	}
	if err := yaml.Unmarshal([]byte(text), &file); err != nil {
		t.Fatal(err)
	}
	account := regexp.MustCompile(`(?m)^USER (\d+):(\d+)$`).FindStringSubmatch(readFile(t, "../deploy/Dockerfile"))
	user, group := account[1], account[2]
	for name, service := range file.Services {
		for other := range service.DependsOn {
			if _, ok := file.Services[other]; !ok {
				t.Errorf("%s depends on the unknown %s", name, other)
			}
		}
		for _, mount := range service.Volumes {
			if _, ok := file.Volumes[strings.Split(mount, ":")[0]]; !ok && !strings.HasPrefix(mount, "./") {
				t.Errorf("%s mounts the unknown %s", name, mount)
			}
		}
		if service.ReadOnly && !slices.Contains(service.Tmpfs, "/tmp:mode=1777,uid="+user+",gid="+group) {
			t.Errorf("%s cannot write in /tmp as %s:%s: %v", name, user, group, service.Tmpfs)
		}
		for _, port := range service.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s opens %s to the network", name, port)
			}
		}
	}
	return file.Services
}

func TestWorkersAreGivenTheSecretsAndFilesThatTheDocsName(t *testing.T) {
	t.Parallel()
	page := readFile(t, "../docs/deployment.md")
	folders := regexp.MustCompile(`INDEXFLOW_ALERT_DESTINATIONS=(\S+)/alerts.yaml`).FindAllStringSubmatch(page, -1)
	if len(folders) != 2 {
		t.Fatalf("the page gives the destinations as %q", folders)
	}
	worker := readCompose(t, map[string]string{"POSTGRES_PASSWORD": "x", "INDEXFLOW_CONSOLE_TOKENS": "x"})["worker"]
	if len(worker.EnvFile) != 1 || worker.EnvFile[0].Path != ".env" ||
		!slices.Contains(worker.Volumes, "./config:"+folders[0][1]+":ro") ||
		!slices.Contains(worker.Volumes, "published:/published") {
		t.Errorf("under Compose, a worker has %+v and %q", worker.EnvFile, worker.Volumes)
	}
	pod := readFile(t, "../deploy/kubernetes/worker.yaml")
	wanted := []string{"mountPath: " + folders[1][1] + ","}
	creation := regexp.MustCompile(`create (?:secret generic|configmap) (\S+)`)
	for _, made := range creation.FindAllStringSubmatch(page, -1) {
		if made[1] != "indexflow-console" {
			wanted = append(wanted, "{name: "+made[1])
		}
	}
	for _, text := range wanted {
		if !strings.Contains(pod, text) {
			t.Errorf("under Kubernetes, a worker lacks %s", text)
		}
	}
}

// localEnviron gives a container's settings, with its addresses and folders replaced by local ones.
func localEnviron(variables map[string]string, local *strings.Replacer) (env []string) {
	for name, value := range variables {
		env = append(env, name+"="+local.Replace(value))
	}
	return env
}

func TestComposeWorkersShareADayDrainAndPublishToAFolder(t *testing.T) {
	t.Parallel()
	s, folder := newSite(t), t.TempDir()
	services := readCompose(t, map[string]string{
		"POSTGRES_PASSWORD": s.databasePassword(), "INDEXFLOW_CONSOLE_TOKENS": "ada:viewer:" + siteViewerToken,
	})
	local := strings.NewReplacer("postgres:5432", fmt.Sprint("127.0.0.1:", s.cluster.Port), "temporal:7233",
		s.setting("TEMPORAL_ADDRESS"), "/published", folder)
	worker, console := services["worker"], services["console"]
	if worker.Deploy.Replicas != 2 || worker.StopGracePeriod <= workerDrain {
		t.Fatalf("worker: %+v", worker)
	}
	c := cli{t, localEnviron(worker.Environment, local)}
	leaving, _ := c.startContainer(worker.Command)
	staying, _ := c.startContainer(worker.Command)
	_, consoleURL := cli{t, localEnviron(console.Environment, local)}.startContainer(console.Command)

	// Eight chunks are more than one worker takes at once.
	const indexes, day = 400, "2024-01-02"
	book, _, _ := strings.Cut(trioRulebook, "  - id: abc\n")
	for i := range indexes {
		book += fmt.Sprintf("  - {id: x%d, basket: {members: [A, B], weighting: equal}}\n", i)
	}
	_, data := writeTrio(t, day)
	rulebook := writeFile(t, t.TempDir(), "trio.yaml", book)
	c.must("apply", rulebook)
	c.must("load", data)

	ctx, temporal, ran := context.Background(), s.temporalClient(), make(chan result, 1)
	release := s.stallCalculations()
	go func() { ran <- c.run("run", "trio", "--date", day) }()
	eventually(t, "both workers to take chunks", func() bool {
		d, _ := temporal.DescribeWorkflowExecution(ctx, workflows.ProductionID("trio", calendar.MustParseDate(day)), "")
		busy := map[string]bool{}
		for _, a := range d.GetPendingActivities() {
			if a.GetState() == enums.PENDING_ACTIVITY_STATE_STARTED {
				busy[a.GetLastWorkerIdentity()] = true
			}
		}
		return len(busy) == 2
	})
	leaving.send(syscall.SIGTERM)
	time.Sleep(2 * time.Second)
	release()
	if r := <-ran; r.status != 0 {
		t.Fatal(r)
	}
	<-leaving.ended
	if status := leaving.cmd.ProcessState.ExitCode(); status != 0 || staying.signal(syscall.SIGTERM) != 0 {
		t.Errorf("SIGTERM gave exit %d:\n%s", status, &leaving.stderr)
	}
	// A chunk that Temporal hands to a worker just as it stops polling is tried again, so attempts are not counted.
	chunk := regexp.MustCompile(`"name":"CalculateDay".*"outcome":"ok"`)
	_, draining, _ := strings.Cut(leaving.stderr.String(), `"draining"`)
	if a, b := len(chunk.FindAllString(draining, -1)), len(chunk.FindAllString(staying.stderr.String(), -1)); a == 0 ||
		b == 0 || a+b != indexes/50 {
		t.Errorf("the draining worker finished %d chunks and the other %d:\n%s",
			a, b, &leaving.stderr)
	}

	c.equalsCalc(data, day, rulebook)
	c.must("verify")
	if files := c.published(); !slices.Equal(revisions(files), []string{"trio/" + day + "/r1"}) {
		t.Errorf("published %v", slices.Collect(maps.Keys(files)))
	}
	if rows := parseCSV(t, readFile(t, folder, "trio", day, "r1", "levels.csv")); len(rows) != indexes {
		t.Errorf("%d levels in the folder", len(rows))
	}
	if status, body := probeURL(t, consoleURL+"/metrics", siteViewerToken); status != http.StatusOK ||
		!strings.Contains(body, `rulebook="trio"`) {
		t.Errorf("with every worker gone, the console's metrics are %d:\n%s", status, body)
	}
}
