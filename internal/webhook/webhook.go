// Package webhook posts alerts as JSON that Slack, and other receivers, can read.
// A call is one attempt: keeping alerts and retrying is the caller's job.
package webhook

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"example.com/indexflow/internal/txguard"
	"example.com/indexflow/internal/webaddress"
)

const (
	sendTimeout   = 10 * time.Second
	mostReplySize = 4 << 10
)

// Message is one alert. Its strings are plain text and may come from users.
type Message struct {
	// Key names the cause, so that a receiver can drop a second delivery.
	Key      string
	Kind     string
	Rulebook string
	Title    string
	Text     string
	// Link is the http:// or https:// address of the page to act on, if any.
	Link string
	At   time.Time
}

// Sender posts to one webhook. It is safe for concurrent use.
type Sender struct {
	// newRequest holds the address, which is a secret, where fmt cannot print it.
	newRequest func(ctx context.Context, body io.Reader) (*http.Request, error)
	client     http.Client
	timeout    time.Duration
}

// New returns a sender for an https:// address, or an http:// one on loopback.
// A nil client means the default one. No error ever repeats the address.
func New(url string, client *http.Client) (*Sender, error) {
	address, err := webaddress.Parse(strings.TrimSpace(url))
	if err != nil {
		return nil, fmt.Errorf("the webhook's address: %w", err)
	}
	sender := &Sender{client: *cmp.Or(client, http.DefaultClient), timeout: sendTimeout}
	sender.newRequest = func(ctx context.Context, body io.Reader) (*http.Request, error) {
		return http.NewRequestWithContext(ctx, http.MethodPost, address.String(), body)
	}
	// Following a redirect would turn the POST into a GET that looks delivered.
	sender.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return sender, nil
}

// Send posts the message, and returns nil if the receiver accepted it.
func (s *Sender) Send(ctx context.Context, message Message) error {
	if err := s.post(ctx, newPayload(message)); err != nil {
		return fmt.Errorf("posting to the webhook: %w", cmp.Or(ctx.Err(), err))
	}
	return nil
}

func (s *Sender) post(ctx context.Context, content payload) error {
	if err := txguard.Check(); err != nil {
		return err
	}
	body, err := json.Marshal(content)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	// Hiding the reader's type keeps net/http from replaying a request that has
	// an Idempotency-Key: Slack ignores the header and would show it twice.
	request, err := s.newRequest(ctx, io.NopCloser(bytes.NewReader(body)))
	if err != nil {
		return errors.New("its address cannot be used: write it as https://host/path")
	}
	request.ContentLength = int64(len(body))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "indexflow")
	if content.Key != "" {
		request.Header.Set("Idempotency-Key", content.Key)
	}
	reply, err := s.client.Do(request)
	if err != nil {
		cause, _ := webaddress.Explain(err)
		return errors.New(cause)
	}
	defer func() { _ = reply.Body.Close() }()
	// The reply may repeat the address; it is read only to free the connection.
	_, _ = io.CopyN(io.Discard, reply.Body, mostReplySize)
	return statusError(reply.StatusCode)
}

func statusError(code int) error {
	switch status := webaddress.Status(code); {
	case code/100 == 2:
		return nil
	case code/100 == 3:
		return fmt.Errorf("it answered %s, and redirects are not followed: give its final address", status)
	case code/100 == 4 && code != http.StatusTooManyRequests && code != http.StatusRequestTimeout:
		return fmt.Errorf(
			"it answered %s: check that the address is whole, has not been revoked, and takes Slack's JSON", status)
	default:
		return fmt.Errorf("it answered %s", status)
	}
}
