package channel

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/indexflow/internal/mail/mailtest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/sftpclient"
	"example.com/indexflow/internal/sftpclient/sshdtest"
)

const levels = "date,series,level\n2026-06-30,zürich <&>,1000.00\n"

func testParcel() *Parcel {
	return &Parcel{
		Key:         "delivery-1",
		Rulebook:    "book",
		Folder:      "2026-06-30",
		Revision:    2,
		Restatement: "restatement-3",
		Path:        "book/2026-06-30/r2",
		Files:       []File{{"levels.csv", strings.NewReader(levels)}},
		Manifest:    File{"manifest.json", strings.NewReader("{}")},
		LatestKey:   "book/2026-06-30/latest.json",
		Latest:      []byte("r2"),
		IsOvertaken: func(stored []byte) bool { return string(stored) > "r2" },
		Log: func(context.Context) ([]File, error) {
			return []File{{"book/log/1.json", strings.NewReader("entry")}}, nil
		},
	}
}

func send(t *testing.T, to Channel, getenv func(string) string) error {
	if err := to.Validate(); err != nil {
		t.Fatal(err)
	}
	sender, err := to.Open(t.Context(), Worker{Getenv: getenv, Secrets: secret.NewReader(getenv)})
	if err != nil {
		return err
	}
	defer sender.Close()
	return sender.Send(t.Context(), testParcel())
}

func TestSFTPRepairsAndNeverMovesLatestBack(t *testing.T) {
	server := sshdtest.Start(t)
	login := sftpclient.Login{HostKey: server.HostKey, Key: "${" + sshdtest.KeySecret + "}"}
	to := &SFTP{URL: server.URL + "/in", Login: login}
	day := filepath.Join(server.Root, "in/book/2026-06-30")
	read := func(name string) string {
		content, _ := os.ReadFile(filepath.Join(day, name))
		return string(content)
	}
	for stored, want := range map[string]string{"r1": "r2", "r3": "r3"} {
		_ = os.MkdirAll(day+"/r2", 0o777)
		before := map[string]string{"latest.json": stored, "r2/levels.csv": "x", "r2/.partial-X": "x"}
		for name, content := range before {
			_ = os.WriteFile(filepath.Join(day, name), []byte(content), 0o666)
		}
		if err := send(t, to, func(string) string { return server.Key }); err != nil {
			t.Fatal(err)
		}
		left, _ := filepath.Glob(day + "/*")
		inRevision, _ := filepath.Glob(day + "/r2/*")
		if read("latest.json") != want || read("r2/levels.csv") != levels || read("../log/1.json") != "entry" ||
			len(left) != 2 || len(inRevision) != 2 {
			t.Errorf("after %s, latest.json is %q beside %q and %q", stored, read("latest.json"), left, inRevision)
		}
	}
}

func TestSFTPLeavesAnotherSendersRevisionAndLogAlone(t *testing.T) {
	server := sshdtest.Start(t)
	login := sftpclient.Login{HostKey: server.HostKey, Key: "${" + sshdtest.KeySecret + "}"}
	for folder, theirs := range map[string][]string{
		"/a": {"/book/2026-06-30/r2/manifest.json", "/book/2026-06-30/r2/levels.csv"},
		"/b": {"/book/log/1.json"},
	} {
		for _, name := range theirs {
			_ = os.MkdirAll(filepath.Dir(server.Root+folder+name), 0o777)
			_ = os.WriteFile(server.Root+folder+name, []byte("theirs"), 0o666)
		}
		err := send(t, &SFTP{URL: server.URL + folder, Login: login}, func(string) string { return server.Key })
		if !model.IsPermanent(err) || !strings.Contains(err.Error(), theirs[0]) {
			t.Errorf("sending over %s gives %v", theirs[0], err)
		}
		for _, name := range theirs {
			if content, _ := os.ReadFile(server.Root + folder + name); string(content) != "theirs" {
				t.Errorf("%s is now %q", name, content)
			}
		}
	}
}

func TestSFTPWorksWithAnAccountThatCannotRead(t *testing.T) {
	server := sshdtest.Start(t, "-P", "read,opendir,readdir,posix-rename,fsync")
	login := sftpclient.Login{HostKey: server.HostKey, Key: "${" + sshdtest.KeySecret + "}"}
	for range 2 {
		if err := send(t, &SFTP{URL: server.URL, Login: login}, func(string) string { return server.Key }); err != nil {
			t.Fatal(err)
		}
	}
	if content, _ := os.ReadFile(server.Root + "/book/2026-06-30/r2/levels.csv"); string(content) != levels {
		t.Errorf("levels.csv is %q", content)
	}
}

func TestEmailCarriesTheVeryBytes(t *testing.T) {
	inbox := mailtest.Start(t)
	if err := send(t, &Email{To: []string{"a@example.com"}, MaxBytes: 10}, inbox.Getenv); !model.IsPermanent(err) {
		t.Errorf("files that are too large give %v", err)
	}
	if err := send(t, &Email{To: []string{"a@example.com"}, MaxBytes: 1000}, inbox.Getenv); err != nil {
		t.Fatal(err)
	}
	got := inbox.Messages()
	if len(got) != 1 || got[0].Subject != "book 2026-06-30, revision 2: restated" ||
		string(got[0].Attachments["levels.csv"]) != levels || len(got[0].Attachments) != 2 {
		t.Errorf("got %+v", got)
	}
}

// The figures are the example of the Standard Webhooks libraries.
func TestTheSignatureIsTheStandardOne(t *testing.T) {
	key, _ := base64.StdEncoding.DecodeString("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
	got := sign(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`))
	if got != "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=" {
		t.Errorf("got %s", got)
	}
}

func TestAWebhookIsSignedAndFollowsNoRedirect(t *testing.T) {
	const key = "a made-up key of some length"
	posts := make(chan post, 2)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		signature := sign([]byte(key), r.Header.Get("Webhook-Id"), r.Header.Get("Webhook-Timestamp"), body)
		var got post
		switch {
		case r.URL.Path == "/moved":
			http.Redirect(w, r, "/", http.StatusTemporaryRedirect)
		case r.Header.Get("Webhook-Signature") != signature || json.Unmarshal(body, &got) != nil:
			w.WriteHeader(http.StatusUnauthorized)
		default:
			posts <- got
		}
	}))
	defer receiver.Close()
	for _, c := range []struct{ path, key, want string }{
		{"/moved", key, "redirects are not followed"},
		{"/", "another key of some length", "401"},
		{"/", "short", "at least 16 bytes"},
		{"/", "whsec_" + base64.StdEncoding.EncodeToString([]byte(key)), "<nil>"},
	} {
		to := &Webhook{URL: receiver.URL + c.path, Secret: "${INDEXFLOW_SECRET_A}", MaxBytes: 1000}
		if err := send(t, to, func(string) string { return c.key }); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Fatalf("%v gives %v", c, err)
		}
	}
	if got := <-posts; len(posts) > 0 || got.Files[0].Content != levels || got.Files[1].Name != "manifest.json" {
		t.Errorf("got %+v", got)
	}
}
