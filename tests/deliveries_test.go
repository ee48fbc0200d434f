package tests

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/mail/mailtest"
	"example.com/indexflow/internal/sftpclient/sshdtest"
)

// received reads a subscriber's folder, and fails if a reader could see part of a file or of a revision there.
func received(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = readFile(t, dir, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	hash := func(name string) string {
		sum := sha256.Sum256([]byte(files[name]))
		return hex.EncodeToString(sum[:])
	}
	for name, body := range files {
		switch path.Base(name) {
		case "manifest.json":
			for _, file := range parseJSON[struct {
				Files []struct{ Name, SHA256 string }
			}](t, body).Files {
				if hash(path.Join(path.Dir(name), file.Name)) != file.SHA256 {
					t.Errorf("%s is there without the whole of %s", name, file.Name)
				}
			}
		case "latest.json":
			latest := parseJSON[map[string]any](t, body)
			if hash(fmt.Sprint(latest["manifest"])) != latest["manifest_sha256"] {
				t.Errorf("%s is there without its manifest", name)
			}
		}
	}
	return files
}

func (c cli) awaitDelivered(name string) {
	c.t.Helper()
	eventually(c.t, "the deliveries to "+name, func() bool {
		return len(c.table("deliveries", "--owed", "--name", name)) == 0
	})
}

func TestDeliveriesSurviveAnOutageAKillAndARestatement(t *testing.T) {
	t.Parallel()
	server, inbox, folder := sshdtest.Start(t), mailtest.Start(t), t.TempDir()
	s := startStack(t, append(inbox.Environ(), sshdtest.KeySecret+"="+server.Key)...)
	book := writeFile(t, t.TempDir(), "trio.yaml", trioRulebook+fmt.Sprintf(`deliveries:
  - name: fund
    indexes: all
    within: 1s
    sftp:
      url: %s
      host_key: %s
      key: ${%s}
  - {name: bank, indexes: [solo], bucket: {url: %s}}
  - {name: press, indexes: [abc], files: [levels.csv], email: {to: [desk@example.com]}}
`, server.URL, server.HostKey, sshdtest.KeySecret, folder))
	_, data := writeTrio(t, "2024-01-12")
	s.must("apply", book)
	s.must("load", data)

	// While one subscriber's server is down, publishing and the other subscribers go on.
	server.SetDown(true)
	s.must("backfill", "trio", "--to", "2024-01-05")
	s.must("run", "trio", "--date", "2024-01-09")
	s.awaitDelivered("bank")
	s.awaitDelivered("press")
	eventually(t, "the alert", func() bool { return strings.Contains(s.must("alerts"), "A delivery is late") })
	first := s.attention("late")[0]
	eventually(t, "an attempt", func() bool { return s.table("show", first)[0]["last_error"] != "" })
	temporal, err := s.system().Scheduler.Client(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if err := temporal.TerminateWorkflow(t.Context(), first, "", "by mistake"); err != nil {
		t.Fatal(err)
	}
	server.SetDown(false)
	s.awaitDelivered("fund")

	// The worker is killed while a file is on its way. Signing in takes about 3000 bytes.
	server.StallAfter(5000)
	s.must("run", "trio", "--date", "2024-01-10")
	eventually(t, "the upload to hang", func() bool { return server.Stalled() > 0 })
	s.signal(syscall.SIGKILL)
	during := received(t, server.Root)
	if _, err := os.Stat(server.Root + "/trio/2024-01-10/r1"); err != nil || len(revisions(during)) != 3 {
		t.Fatalf("the kill did not come in mid-upload: %v, %q", err, slices.Sorted(maps.Keys(during)))
	}
	server.StallAfter(0)
	s.start("up")

	s.setClose(data, "2024-01-09", "A", trioClose("A", calendar.MustParseDate("2024-01-09"))+0.25)
	s.must("restate", "--reason", "the vendor corrected A")
	for _, name := range []string{"fund", "bank", "press"} {
		s.awaitDelivered(name)
	}
	published, got := s.published(), received(t, server.Root)
	if want := revisions(published); len(want) != 6 || !slices.Equal(revisions(got), want) ||
		!slices.Equal(revisions(received(t, folder)), want) || len(inbox.Messages()) != 5 {
		t.Fatalf("%v are published, %v uploaded, and %d mailed", want, revisions(got), len(inbox.Messages()))
	}
	for name, body := range got {
		if _, known := published[name]; !known || path.Ext(name) == ".csv" && body != published[name] {
			t.Errorf("%s is not as it was published", name)
		}
	}
	for name, body := range during {
		if path.Ext(name) == ".csv" && body != published[name] {
			t.Errorf("%s could be seen before it was whole", name)
		}
	}
	if !strings.Contains(got["trio/2024-01-09/r2/notice.md"], "the vendor corrected A") ||
		!strings.Contains(got["trio/2024-01-09/latest.json"], `"r2"`) {
		t.Errorf("the restated day has the notice\n%s", got["trio/2024-01-09/r2/notice.md"])
	}

	// Sending the first revision again repairs it, and leaves latest.json on the second.
	ofDay := s.table("deliveries", "trio", "--name", "fund", "--from", "2024-01-09", "--to", "2024-01-09")
	writeFile(t, server.Root, "trio/2024-01-09/r1/levels.csv", "damaged")
	s.must("deliveries", "resend", ofDay[1]["id"], "--as", "ana", "--reason", "their disk failed")
	s.awaitDelivered("fund")
	if !maps.Equal(received(t, server.Root), got) || s.table("audit", "--action", "resend")[0]["actor"] != "ana" {
		t.Error("the resend did not put back the same files, or is not on record")
	}
	if left := s.attention("late"); len(left) > 0 {
		t.Errorf("%v are still called late", left)
	}
	s.replayAll("delivery-")
}
