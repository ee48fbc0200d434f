package mail

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/internal/mail/mailtest"
)

var hello = Message{To: []string{"ops@example.com"}, Subject: "hello", Text: "text"}

func clientOf(t *testing.T, server *mailtest.Server, overrides map[string]string) *Client {
	t.Helper()
	client, err := FromEnvironment(func(name string) string { return cmp.Or(overrides[name], server.Getenv(name)) })
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func TestUsersTextStaysText(t *testing.T) {
	server := mailtest.Start(t)
	const file = "date,level\n2026-06-30,1000\n.\n"
	err := clientOf(t, server, nil).Send(t.Context(), Message{
		Key:         "late\r\nBcc: other@example.com",
		To:          []string{"Zoë <zoe@example.com>", "ops@example.com"},
		Subject:     "Zürich is late\r\nBcc: other@example.com =?utf-8?q?=0A?=",
		Text:        "first\n.\nQUIT\nlast é",
		Attachments: []Attachment{{Name: "levels.csv", Content: strings.NewReader(file)}},
	})
	if err != nil {
		t.Fatal(err)
	}
	got := server.Await(t, 1)[0]
	if !slices.Equal(got.To, []string{"zoe@example.com", "ops@example.com"}) || got.Header.Get("Bcc") != "" {
		t.Errorf("it went to %v with the header %v", got.To, got.Header)
	}
	if got.Subject != "Zürich is late Bcc: other@example.com = ?utf-8?q?=0A?=" {
		t.Errorf("the subject is %q", got.Subject)
	}
	if got.Text != "first\n.\nQUIT\nlast é" || string(got.Attachments["levels.csv"]) != file {
		t.Errorf("the text is %q, and the attachments are %q", got.Text, got.Attachments)
	}
}

func TestTLSIsRequiredAndChecked(t *testing.T) {
	web := httptest.NewTLSServer(nil)
	web.Close()
	trusted := x509.NewCertPool()
	trusted.AddCert(web.Certificate())
	config := web.TLS.Clone()
	config.NextProtos = nil
	for _, implicit := range []bool{false, true} {
		server := mailtest.StartTLS(t, config, implicit)
		client := clientOf(t, server, nil)
		if !implicit {
			client.security = startTLS // as for any host but loopback
		}
		if err := client.Send(t.Context(), hello); err == nil {
			t.Errorf("%s was trusted with an unknown certificate", server.URL)
		}
		client.authorities = trusted
		if err := client.Send(t.Context(), hello); err != nil {
			t.Fatal(err)
		}
		if got := server.Messages(); len(got) != 1 || !got[0].Encrypted {
			t.Errorf("%s received %v", server.URL, got)
		}
	}
	plain := mailtest.Start(t)
	client := clientOf(t, plain, nil)
	client.security = startTLS
	if err := client.Send(t.Context(), hello); err == nil || len(plain.Messages()) > 0 {
		t.Errorf("a server without STARTTLS got the message: %v", err)
	}
	if remote, _ := parseServer("smtp://mail.example.com"); remote.security != startTLS || remote.port != 587 {
		t.Errorf("a remote server is reached as %+v", *remote)
	}
}

func TestFailuresAreReported(t *testing.T) {
	server := mailtest.Start(t)
	wrong := clientOf(t, server, map[string]string{EnvPassword: "wrong-password"})
	err := wrong.Send(t.Context(), hello)
	if text := fmt.Sprintf("%v %#v", err, wrong); !strings.Contains(text, "535") || strings.Contains(text, "wrong-p") {
		t.Errorf("a wrong password gives %s", text)
	}
	server.Refuse(true)
	if err := clientOf(t, server, nil).Send(t.Context(), hello); err == nil {
		t.Error("a refusal passed for success")
	}

	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	ctx, cancel := context.WithCancel(t.Context())
	accepted := make(chan net.Conn, 1)
	go func() {
		conn, _ := silent.Accept()
		accepted <- conn
		cancel()
	}()
	err = clientOf(t, server, map[string]string{EnvURL: "smtp://" + silent.Addr().String()}).Send(ctx, hello)
	_ = (<-accepted).Close()
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a server that hangs gives %v", err)
	}
}

func TestBadSettings(t *testing.T) {
	for _, c := range []struct{ url, from, user, want string }{
		{"", "", "", "no mail server"},
		{"mail.example.com:25", "a@example.com", "", "must be smtp://"},
		{"smtp://mail.example.com:99999", "a@example.com", "", "must be smtp://"},
		{"smtp://me:hunter2@mail.example.com", "a@example.com", "", "must not hold credentials"},
		{"smtp://mail.example.com", "", "", EnvFrom},
		{"smtp://mail.example.com", "a@example.com", "me", EnvPassword},
	} {
		values := map[string]string{EnvURL: c.url, EnvFrom: c.from, EnvUser: c.user}
		_, err := FromEnvironment(func(name string) string { return values[name] })
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%v gives %v, want %q", c, err, c.want)
		}
	}
	for _, address := range []string{"", "ops", "a@example.com, b@example.com", "a@example.com\r\nBcc: b@example.com"} {
		if CheckAddress(address) == nil {
			t.Errorf("%q passes for an address", address)
		}
	}
}
