package channel

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/pkg/sftp"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/sftpclient"
)

const (
	// partialPrefix starts the name of a file that is still being uploaded.
	partialPrefix = ".partial-"
	// maxLatestBytes is far more than any latest.json of ours.
	maxLatestBytes = 64 << 10
)

// SFTP delivers to a folder on an SFTP server.
type SFTP struct {
	URL string `yaml:"url" required:"true" doc:"Where the rulebook's folder goes: sftp://user@host:port/path, with /~/ for the user's home folder."`
	sftpclient.Login
}

// Validate implements Channel.
func (s *SFTP) Validate() error {
	_, err := sftpclient.ParseURL(s.URL)
	if err == nil && strings.ContainsAny(s.URL, "{*") {
		err = errors.New("it names one folder, with no date, pattern or secret; the days' folders are made below it")
	}
	return errors.Join(under("url", err), s.Login.Validate())
}

// Destination implements Channel.
func (s *SFTP) Destination() string {
	address, err := sftpclient.ParseURL(s.URL)
	if err != nil {
		return ""
	}
	return strings.TrimRight(address.URL(address.Path), "/") + "/"
}

// Open implements Channel.
func (s *SFTP) Open(ctx context.Context, worker Worker) (Sender, error) {
	address, err := sftpclient.ParseURL(s.URL)
	if err != nil {
		return nil, err
	}
	conn, err := sftpclient.Dial(ctx, address, s.Login, worker.Secrets)
	if err != nil {
		return nil, err
	}
	return &sftpSender{Conn: conn, root: address.Path}, nil
}

type sftpSender struct {
	*sftpclient.Conn
	root string
}

func (s *sftpSender) Send(ctx context.Context, parcel *Parcel) error {
	folder := path.Join(s.root, parcel.Path)
	return s.Do(func(client *sftp.Client) error {
		if err := client.MkdirAll(folder); err != nil {
			return fmt.Errorf("making the folder %s: %w", folder, err)
		}
		if err := checkNotTaken(client, path.Join(folder, parcel.Manifest.Name), parcel.Manifest); err != nil {
			return err
		}
		removePartials(client, folder)
		for _, file := range parcel.InOrder() {
			heartbeat.Notef(ctx, "uploading %s of %s", file.Name, parcel.Path)
			target := path.Join(folder, file.Name)
			if err := upload(client, folder, target, file.Reader(), always); err != nil {
				return fmt.Errorf("uploading %s: %w", target, err)
			}
		}
		latest := path.Join(s.root, parcel.LatestKey)
		stillLatest := func() bool { return !parcel.IsOvertaken(readUpTo(client, latest, maxLatestBytes)) }
		if err := upload(client, folder, latest, bytes.NewReader(parcel.Latest), stillLatest); err != nil {
			return fmt.Errorf("uploading %s: %w", latest, err)
		}
		return s.writeLog(ctx, client, parcel)
	})
}

func (s *sftpSender) writeLog(ctx context.Context, client *sftp.Client, parcel *Parcel) error {
	entries, err := parcel.Log(ctx)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		target := path.Join(s.root, entry.Name)
		if err := client.MkdirAll(path.Dir(target)); err != nil {
			return fmt.Errorf("making the folder %s: %w", path.Dir(target), err)
		}
		if err := checkNotTaken(client, target, entry); err != nil {
			return err
		}
		if err := upload(client, path.Join(s.root, parcel.Path), target, entry.Reader(), always); err != nil {
			return fmt.Errorf("uploading %s: %w", target, err)
		}
	}
	return nil
}

// checkNotTaken refuses to change a manifest or an entry of the log. A subscriber who has read it would
// not look again, and one who is reading would mix two sets of files.
func checkNotTaken(client *sftp.Client, target string, file File) error {
	ours, err := io.ReadAll(file.Reader())
	if err != nil {
		return fmt.Errorf("reading %s: %w", file.Name, err)
	}
	stored := readUpTo(client, target, int64(len(ours))+1)
	// What was cut short, in the reading or on the server, is ours all the same.
	if bytes.HasPrefix(ours, stored) {
		return nil
	}
	return model.Permanentf("%s is there already with other content, as from another installation or from before "+
		"a restore; have it removed, or give this delivery a folder of its own", target)
}

func always() bool { return true }

// removePartials clears what interrupted attempts left, as far as the account may list and delete.
func removePartials(client *sftp.Client, folder string) {
	entries, _ := client.ReadDir(folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), partialPrefix) {
			_ = client.Remove(path.Join(folder, entry.Name()))
		}
	}
}

// upload writes a file under a name of its own in the revision's folder, where the next attempt
// looks for leftovers. It gives the file its real name if it is still wanted once it is whole.
func upload(client *sftp.Client, folder, target string, content io.Reader, wanted func() bool) error {
	partial := path.Join(folder, partialPrefix+rand.Text())
	err := writeWhole(client, partial, content)
	if err == nil && wanted() {
		return replace(client, partial, target)
	}
	_ = client.Remove(partial)
	return err
}

func writeWhole(client *sftp.Client, name string, content io.Reader) error {
	// Servers in front of object stores refuse a file that is opened for reading too.
	file, err := client.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	_, err = file.ReadFrom(content)
	if _, canSync := client.HasExtension("fsync@openssh.com"); canSync && err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

// replace is one step where the server allows it. A plain SFTP rename fails if its target exists.
func replace(client *sftp.Client, from, to string) error {
	if _, atomic := client.HasExtension("posix-rename@openssh.com"); atomic {
		return client.PosixRename(from, to)
	}
	err := client.Rename(from, to)
	if err == nil {
		return nil
	}
	// If another attempt has cleared this one's file away, the target is that attempt's.
	if _, missing := client.Stat(from); missing != nil || client.Remove(to) != nil {
		return err
	}
	return client.Rename(from, to)
}

// readUpTo returns nil for a file that is absent, or that the account may not read.
func readUpTo(client *sftp.Client, name string, limit int64) []byte {
	file, err := client.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	content, _ := io.ReadAll(io.LimitReader(file, limit))
	return content
}
