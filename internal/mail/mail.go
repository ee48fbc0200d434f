// Package mail sends email through one SMTP server. A call is one attempt: keeping
// messages and retrying is the caller's job.
package mail

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	netmail "net/mail"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"

	"example.com/indexflow/internal/txguard"
)

const (
	dialTimeout = 10 * time.Second
	// exchangeTimeout bounds signing in, and then the sending of a message.
	exchangeTimeout = 2 * time.Minute
	maxSubjectRunes = 200
)

// Message is one email. Its strings are plain text and may come from users.
type Message struct {
	// Key, if set, fixes the Message-ID, so that a mail program can drop a second copy.
	Key         string
	To          []string
	Subject     string
	Text        string
	Attachments []Attachment
}

// Attachment is a file that arrives with the very bytes that it was sent with.
type Attachment struct {
	Name    string
	Content io.ReadSeeker
}

// CheckAddress accepts one address, such as ops@example.com or "Operations <ops@example.com>".
func CheckAddress(address string) error {
	_, err := parseAddress(address)
	return err
}

func parseAddress(text string) (*netmail.Address, error) {
	address, err := netmail.ParseAddress(text)
	if err != nil || strings.ContainsFunc(text+address.Name, unicode.IsControl) {
		return nil, fmt.Errorf("%q is not one email address: write it as name@example.com", text)
	}
	return address, nil
}

// Send returns nil once the server has accepted the message for every recipient.
// If it refuses one of them, none gets the message.
func (c *Client) Send(ctx context.Context, message Message) error {
	if err := txguard.Check(); err != nil {
		return err
	}
	composed, err := c.compose(message)
	if err != nil {
		return err
	}
	if err := c.transmit(ctx, composed); err != nil {
		return fmt.Errorf("sending mail through %s: %w", c, cmp.Or(ctx.Err(), err))
	}
	return nil
}

func (c *Client) compose(message Message) (*gomail.Msg, error) {
	if len(message.To) == 0 {
		return nil, errors.New("the message has no recipient")
	}
	var recipients []*netmail.Address
	for _, text := range message.To {
		address, err := parseAddress(text)
		if err != nil {
			return nil, err
		}
		recipients = append(recipients, address)
	}
	composed := gomail.NewMsg()
	composed.SetUserAgent("indexflow")
	composed.FromMailAddress(c.from)
	composed.ToMailAddress(recipients...)
	composed.Subject(oneLine(message.Subject))
	// This keeps out-of-office replies away.
	composed.SetGenHeader("Auto-Submitted", "auto-generated")
	if message.Key != "" {
		sum := sha256.Sum256([]byte(c.from.Address + "\n" + message.Key))
		composed.SetMessageIDWithValue(fmt.Sprintf("%x@indexflow", sum[:16]))
	}
	composed.SetBodyString(gomail.TypeTextPlain, message.Text)
	for _, file := range message.Attachments {
		// A text type would let a mail program change the line ends, and so the file's hash.
		composed.AttachReadSeeker(oneLine(file.Name), file.Content,
			gomail.WithFileContentType(gomail.TypeAppOctetStream))
	}
	return composed, nil
}

// oneLine makes users' text fit for a header.
func oneLine(text string) string {
	isBreak := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	line := []rune(strings.Join(strings.FieldsFunc(text, isBreak), " "))
	if len(line) > maxSubjectRunes {
		line = append(line[:maxSubjectRunes], []rune("...")...)
	}
	// A reader would decode "=?utf-8?q?...?=" into whatever it hides.
	return strings.ReplaceAll(string(line), "=?", "= ?")
}

func (c *Client) transmit(ctx context.Context, message *gomail.Msg) error {
	// The library heeds a context only while it dials, and leaves a failed session's connection open.
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	dial := func(dialCtx context.Context, network, address string) (net.Conn, error) {
		dialer := net.Dialer{Timeout: dialTimeout}
		conn, err := dialer.DialContext(dialCtx, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		if c.security == implicitTLS {
			return tls.Client(conn, c.tlsConfig()), nil
		}
		return conn, nil
	}
	session, err := gomail.NewClient(c.host, c.options(dial)...)
	if err != nil {
		return err
	}
	err = session.DialAndSendWithContext(ctx, message)
	// A failure to say goodbye must not have an accepted message sent again.
	if message.IsDelivered() {
		return nil
	}
	return err
}

func (c *Client) options(dial gomail.DialContextFunc) []gomail.Option {
	policy := gomail.NoTLS
	if c.security == startTLS {
		policy = gomail.TLSMandatory
	}
	options := []gomail.Option{
		gomail.WithDialContextFunc(dial),
		gomail.WithPort(c.port),
		gomail.WithTimeout(exchangeTimeout),
		gomail.WithTLSPolicy(policy),
		gomail.WithTLSConfig(c.tlsConfig()),
	}
	if c.user == "" {
		return options
	}
	return append(options, gomail.WithUsername(c.user), gomail.WithPassword(c.password()),
		gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin))
}

func (c *Client) tlsConfig() *tls.Config {
	return &tls.Config{ServerName: c.host, RootCAs: c.authorities, MinVersion: tls.VersionTLS12}
}
