package sftpclient

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync/atomic"

	"golang.org/x/crypto/ssh"

	"example.com/indexflow/internal/secret"
)

// handshake is one attempt to verify a server and sign in to it.
type handshake struct {
	config ssh.ClientConfig
	pinned []ssh.PublicKey
	// verified is set once the server has shown a pinned key, after which only signing in is left.
	verified atomic.Bool
}

func newHandshake(user string, login Login, secrets *secret.Reader) (*handshake, error) {
	pinned, err := login.hostKeys()
	if err != nil {
		return nil, err
	}
	h := &handshake{pinned: pinned}
	h.config.User = user
	h.config.HostKeyCallback = h.verify
	// A server with several keys must show one of the kind that is pinned.
	for _, key := range pinned {
		if key.Type() == ssh.KeyAlgoRSA {
			h.config.HostKeyAlgorithms = append(h.config.HostKeyAlgorithms, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
		}
		h.config.HostKeyAlgorithms = append(h.config.HostKeyAlgorithms, key.Type())
	}
	if err := h.addKey(login, secrets); err != nil {
		return nil, err
	}
	if err := h.addPassword(login, secrets); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *handshake) addKey(login Login, secrets *secret.Reader) error {
	if login.Key == "" {
		return nil
	}
	text, err := secrets.Read(login.Key)
	if err != nil {
		return err
	}
	passphrase, err := secrets.Read(login.Passphrase)
	if err != nil {
		return err
	}
	signer, err := ssh.ParsePrivateKey([]byte(text))
	if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); locked {
		signer, err = ssh.ParsePrivateKeyWithPassphrase([]byte(text), []byte(passphrase))
		if err != nil {
			return fmt.Errorf("the key in %s is locked: name the secret that unlocks it under passphrase", login.Key)
		}
	}
	if err != nil {
		return fmt.Errorf("%s is not a private key: set it to the whole text of the key's file, "+
			"from -----BEGIN on, with its line breaks", login.Key)
	}
	h.config.Auth = append(h.config.Auth, ssh.PublicKeys(signer))
	return nil
}

func (h *handshake) addPassword(login Login, secrets *secret.Reader) error {
	if login.Password == "" {
		return nil
	}
	password, err := secrets.Read(login.Password)
	if err != nil {
		return err
	}
	// Many servers ask for a password as a question.
	answer := func(_, _ string, questions []string, _ []bool) ([]string, error) {
		return slices.Repeat([]string{password}, len(questions)), nil
	}
	h.config.Auth = append(h.config.Auth, ssh.Password(password), ssh.KeyboardInteractive(answer))
	return nil
}

func (h *handshake) verify(_ string, _ net.Addr, key ssh.PublicKey) error {
	isPinned := func(pinned ssh.PublicKey) bool { return bytes.Equal(pinned.Marshal(), key.Marshal()) }
	if slices.ContainsFunc(h.pinned, isPinned) {
		h.verified.Store(true)
		return nil
	}
	return SettingsError{fmt.Errorf("the server's host key (%s %s) is not the rulebook's host_key, so nothing was "+
		"sent or read: if its owner confirms that fingerprint, put the new key in the rulebook",
		key.Type(), ssh.FingerprintSHA256(key))}
}

func (h *handshake) run(socket net.Conn, server string) (*ssh.Client, error) {
	conn, channels, requests, err := ssh.NewClientConn(socket, server, &h.config)
	if err == nil {
		return ssh.NewClient(conn, channels, requests), nil
	}
	if refusal, refused := errors.AsType[SettingsError](err); refused {
		return nil, refusal
	}
	if _, noCommon := errors.AsType[*ssh.AlgorithmNegotiationError](err); noCommon {
		return nil, SettingsError{fmt.Errorf("%w; check that host_key is one of this server's keys", err)}
	}
	_, broken := errors.AsType[*net.OpError](err)
	if broken || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || !h.verified.Load() {
		return nil, fmt.Errorf("the connection failed before signing in: %w", err)
	}
	return nil, SettingsError{fmt.Errorf("the server did not admit the user %s: check the name, "+
		"and the key or password (%w)", h.config.User, err)}
}
