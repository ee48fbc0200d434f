package sftpclient

import (
	"errors"
	"net"
	"strings"
	"testing"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/sftpclient/sshdtest"
)

// serveOnce runs one session of Go's SSH server, since OpenSSH's checks passwords against the machine's accounts.
func serveOnce(t *testing.T, config ssh.ServerConfig) (address Address, hostKey string) {
	private, hostKey := sshdtest.NewKey()
	signer, err := ssh.ParsePrivateKey([]byte(private))
	if err != nil {
		t.Fatal(err)
	}
	config.AddHostKey(signer)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		socket, err := listener.Accept()
		if err != nil {
			return
		}
		defer socket.Close()
		_, sessions, _, err := ssh.NewServerConn(socket, &config)
		if err != nil {
			return
		}
		for offered := range sessions {
			session, requests, err := offered.Accept()
			if err != nil {
				return
			}
			_ = (<-requests).Reply(true, nil)
			_ = sftp.NewRequestServer(session, sftp.InMemHandler()).Serve()
		}
	}()
	return Address{User: "fund", Server: listener.Addr().String(), Path: "/"}, hostKey
}

func TestAPasswordIsGivenOutrightOrAsAnAnswer(t *testing.T) {
	check := func(given string) (*ssh.Permissions, error) {
		if given != "open sesame" {
			return nil, errors.New("wrong")
		}
		return &ssh.Permissions{}, nil
	}
	outright := func(_ ssh.ConnMetadata, given []byte) (*ssh.Permissions, error) { return check(string(given)) }
	asked := func(_ ssh.ConnMetadata, ask ssh.KeyboardInteractiveChallenge) (*ssh.Permissions, error) {
		answers, err := ask("", "", []string{"Password: "}, []bool{false})
		if err != nil {
			return nil, err
		}
		return check(answers[0])
	}
	for _, config := range []ssh.ServerConfig{{PasswordCallback: outright}, {KeyboardInteractiveCallback: asked}} {
		for password, isRight := range map[string]bool{"open sesame\n": true, "open barley": false} {
			address, hostKey := serveOnce(t, config)
			login := Login{HostKey: hostKey, Password: "${INDEXFLOW_SECRET_PASSWORD}"}
			conn, err := Dial(t.Context(), address, login, secret.NewReader(func(string) string { return password }))
			if err == nil {
				err = conn.Do(func(client *sftp.Client) error { return client.Mkdir("/in") })
				conn.Close()
			}
			_, lasting := errors.AsType[SettingsError](err)
			if isRight && err != nil || !isRight && (!lasting || strings.Contains(err.Error(), password)) {
				t.Errorf("%q gives %v", password, err)
			}
		}
	}
}
