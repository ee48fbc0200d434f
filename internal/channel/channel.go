// Package channel has the ways in which a revision reaches a subscriber. A channel is one file
// with its rulebook keys and its sending, and one field of [Choice]. A call is one attempt.
package channel

import (
	"context"
	"io"
	"reflect"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/secret"
)

// Choice registers the channels: each field is one, under its key in a rulebook.
type Choice struct {
	SFTP    *SFTP    `yaml:"sftp" doc:"Uploads to an SFTP server."`
	Bucket  *Bucket  `yaml:"bucket" doc:"Writes to an S3 bucket or a folder."`
	Email   *Email   `yaml:"email" doc:"Sends the files as attachments."`
	Webhook *Webhook `yaml:"webhook" doc:"Posts the files as signed JSON."`
}

// Channel is one channel's settings for one subscriber.
type Channel interface {
	// Validate returns everything that is wrong, joined. It reads neither the environment nor the network.
	Validate() error
	// Destination says where the files go, and holds no secret.
	Destination() string
	// Open reads the secrets and, if the channel has sessions, connects. It is
	// called before the files are made, so that a server that is down costs little.
	Open(ctx context.Context, worker Worker) (Sender, error)
}

// Sender is an open channel.
type Sender interface {
	// Send hands over a parcel, and may be repeated after a failure at any point. A subscriber must
	// never see the manifest without the files. A [model.PermanentError] ends the retries.
	Send(ctx context.Context, parcel *Parcel) error
	Close()
}

// Kinds returns the key of every channel.
func Kinds() []model.ChannelKind {
	var kinds []model.ChannelKind
	for field := range reflect.TypeFor[Choice]().Fields() {
		kinds = append(kinds, model.ChannelKind(field.Tag.Get("yaml")))
	}
	return kinds
}

// Chosen is a channel that a rulebook has given.
type Chosen struct {
	Kind model.ChannelKind
	Channel
}

// Given returns the channels that are set. A sound rulebook sets one.
func (c Choice) Given() []Chosen {
	var given []Chosen
	for i, kind := range Kinds() {
		if field := reflect.ValueOf(c).Field(i); !field.IsNil() {
			given = append(given, Chosen{Kind: kind, Channel: field.Interface().(Channel)})
		}
	}
	return given
}

// Worker is what a channel may use of the process that runs it.
type Worker struct {
	// Getenv is for the worker's own settings. Whatever a rulebook names is read through Secrets.
	Getenv  func(string) string
	Secrets *secret.Reader
	// OpenBucket is passed in because reading a rulebook must not need the S3 client.
	OpenBucket func(context.Context, BucketAccess) (Sender, error)
}

// Parcel is one revision as one subscriber gets it.
type Parcel struct {
	// Key is the same in every attempt at one delivery, so that a receiver can drop a second copy.
	Key      string
	Rulebook model.RulebookID
	// Folder is the day, or "history".
	Folder   string
	Revision int
	// Restatement is the label of the one that made the revision, if any did.
	Restatement string
	// Notes are sentences for people on what is unusual about the revision.
	Notes []string
	// Path is the revision's folder, as in moat/2026-06-30/r1. Files and Manifest go into it.
	Path     string
	Files    []File
	Manifest File
	// Latest goes to LatestKey after those, unless IsOvertaken says that what is there must stay.
	LatestKey string
	Latest    []byte
	// IsOvertaken reports whether the subscriber has a later revision, given its latest.json or else nil.
	IsOvertaken func(stored []byte) bool
	// Log returns entries of the subscriber's log, named by their whole paths. A channel
	// that keeps folders calls it once all else is in place, and writes them in order.
	Log func(context.Context) ([]File, error)
}

// File is one file of a parcel.
type File struct {
	Name    string
	Content interface {
		io.ReaderAt
		Size() int64
	}
}

// Reader reads the file from its start.
func (f File) Reader() *io.SectionReader { return io.NewSectionReader(f.Content, 0, f.Content.Size()) }

// InOrder returns the files, and then the manifest.
func (p *Parcel) InOrder() []File { return append(p.Files[:len(p.Files):len(p.Files)], p.Manifest) }

// checkFits refuses a parcel that is too large for a channel that sends it in one piece.
func (p *Parcel) checkFits(maxBytes int64) error {
	var size int64
	for _, file := range p.InOrder() {
		size += file.Content.Size()
	}
	if size <= maxBytes {
		return nil
	}
	return model.Permanentf("the files come to %d bytes, and max_bytes is %d: raise it, or deliver by sftp or "+
		"bucket; for later revisions, choose fewer files", size, maxBytes)
}
