package channel

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/indexflow/internal/mail"
)

// Email delivers each revision as one message.
type Email struct {
	To       []string `yaml:"to" required:"true" doc:"The subscriber's addresses, each of which sees the others."`
	MaxBytes int64    `yaml:"max_bytes" doc:"The most bytes of files in one message; encoding adds a third."`
}

// SetDefaults keeps an encoded message below the 25 MB that most servers take.
func (e *Email) SetDefaults() { e.MaxBytes = 15 << 20 }

// Validate implements Channel.
func (e *Email) Validate() error {
	problems := []error{checkMaxBytes(e.MaxBytes)}
	if len(e.To) == 0 {
		problems = append(problems, errors.New("to is empty: give at least one address"))
	}
	for _, address := range e.To {
		problems = append(problems, under("to", mail.CheckAddress(address)))
	}
	return errors.Join(problems...)
}

// Destination implements Channel.
func (e *Email) Destination() string { return strings.Join(e.To, ", ") }

// Open implements Channel.
func (e *Email) Open(_ context.Context, worker Worker) (Sender, error) {
	client, err := mail.FromEnvironment(worker.Getenv)
	if err != nil {
		return nil, err
	}
	return &emailSender{Email: e, client: client}, nil
}

type emailSender struct {
	*Email
	client *mail.Client
}

func (s *emailSender) Send(ctx context.Context, parcel *Parcel) error {
	if err := parcel.checkFits(s.MaxBytes); err != nil {
		return err
	}
	message := mail.Message{
		Key:     parcel.Key,
		To:      s.To,
		Subject: fmt.Sprintf("%s %s", parcel.Rulebook, parcel.Folder),
	}
	if parcel.Revision > 1 {
		message.Subject += fmt.Sprintf(", revision %d", parcel.Revision)
	}
	if parcel.Restatement != "" {
		message.Subject += ": restated"
	}
	lines := append([]string{fmt.Sprintf("The files of %s are attached.", parcel.Path)}, parcel.Notes...)
	lines = append(lines, parcel.Manifest.Name+" lists each file with its SHA-256.")
	message.Text = strings.Join(lines, "\n\n") + "\n"
	for _, file := range parcel.InOrder() {
		message.Attachments = append(message.Attachments, mail.Attachment{Name: file.Name, Content: file.Reader()})
	}
	return s.client.Send(ctx, message)
}

func (*emailSender) Close() {}
