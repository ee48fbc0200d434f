package sftpclient

import (
	"bytes"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/sftpclient/sshdtest"
)

func dial(t *testing.T, server *sshdtest.Server, hostKey, key string) (*Conn, error) {
	address, err := ParseURL(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]string{"INDEXFLOW_SECRET_KEY": key, "INDEXFLOW_SECRET_PHRASE": "open sesame"}
	login := Login{HostKey: hostKey, Key: "${INDEXFLOW_SECRET_KEY}", Passphrase: "${INDEXFLOW_SECRET_PHRASE}"}
	conn, err := Dial(t.Context(), address, login, secret.NewReader(func(name string) string { return values[name] }))
	if err == nil {
		t.Cleanup(conn.Close)
	}
	return conn, err
}

func TestOnlyThePinnedServerAndTheRightKeyWillDo(t *testing.T) {
	server := sshdtest.Start(t)
	otherKey, otherHostKey := sshdtest.NewKey()
	raw, _ := ssh.ParseRawPrivateKey([]byte(server.Key))
	locked, _ := ssh.MarshalPrivateKeyWithPassphrase(raw, "", []byte("open sesame"))
	for name, c := range map[string]struct{ hostKey, key, refusal string }{
		"as pinned":          {server.HostKey, server.Key, ""},
		"from ssh-keyscan":   {"[127.0.0.1]:22 " + server.HostKey, server.Key, ""},
		"during a rotation":  {otherHostKey + "; " + server.HostKey, server.Key, ""},
		"with a locked key":  {server.HostKey, string(pem.EncodeToMemory(locked)), ""},
		"another server":     {otherHostKey, server.Key, "is not the rulebook's host_key"},
		"a fingerprint":      {"SHA256:uNiVztksCsDhcc0u9e8Bu", server.Key, "not a whole public key"},
		"another user's key": {server.HostKey, otherKey, "did not admit the user"},
		"half a key":         {server.HostKey, server.Key[:200], "is not a private key"},
		"no secret":          {server.HostKey, "", "INDEXFLOW_SECRET_KEY is not set"},
	} {
		_, err := dial(t, server, c.hostKey, c.key)
		_, lasting := errors.AsType[SettingsError](err)
		if c.refusal == "" && err != nil || c.refusal != "" && (!lasting || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%s: got %v, want %q", name, err, c.refusal)
		}
	}
	server.SetDown(true)
	_, err := dial(t, server, server.HostKey, server.Key)
	if _, lasting := errors.AsType[SettingsError](err); err == nil || lasting {
		t.Errorf("an outage gives %#v", err)
	}
}

func TestAServerThatHangsIsGivenUp(t *testing.T) {
	server := sshdtest.Start(t)
	server.StallAfter(100_000)
	conn, err := dial(t, server, server.HostKey, server.Key)
	if err != nil {
		t.Fatal(err)
	}
	conn.silenceLimit = 300 * time.Millisecond
	err = conn.Do(func(client *sftp.Client) error {
		file, err := client.Create(server.Root + "/large")
		if err == nil {
			_, err = file.ReadFrom(bytes.NewReader(make([]byte, 1<<20)))
		}
		return err
	})
	if err == nil || !strings.Contains(err.Error(), "did not answer") {
		t.Errorf("got %v", err)
	}
}

func TestURLs(t *testing.T) {
	for text, want := range map[string]Address{
		"sftp://me@host/in/a b.csv":         {"me", "host:22", "/in/a b.csv"},
		"sftp://me@example.com@host:2222":   {"me@example.com", "host:2222", "/"},
		"SFTP://me@[::1]:23/~/out/{date}/*": {"me", "[::1]:23", "./out/{date}/*"},
		"sftp://host/in":                    {},
		"sftp://me:hunter2@host/in":         {},
		"sftp://me@host:99999/in":           {},
		"sftp://me@host:in/files":           {},
		"ftp://me@host/in":                  {},
	} {
		got, err := ParseURL(text)
		if got != want || (err == nil) == (want == Address{}) || strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%s gives %+v and %v", text, got, err)
		}
	}
}
