package fetch

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/pkg/sftp"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/sftpclient"
)

// surelyOld is the age from which a file is not being written, even if its server's clock is in the wrong zone.
const surelyOld = 24 * time.Hour

// sftpSource is one session with a source's server.
type sftpSource struct {
	conn    *sftpclient.Conn
	address sftpclient.Address
	// marker is the path of the file that must be there too, if there is one.
	marker string
}

func (f *Fetcher) fromSFTP(
	ctx context.Context, source Source, address sftpclient.Address, date calendar.Date, known Version,
) ([]download, error) {
	conn, err := sftpclient.Dial(ctx, address, source.SFTP.Login, secret.NewReader(f.getenv))
	if _, lasting := errors.AsType[sftpclient.SettingsError](err); lasting {
		return nil, err
	}
	if err != nil {
		return nil, &TemporaryError{Err: err}
	}
	defer conn.Close()
	from := sftpSource{conn: conn, address: address}
	if marker := source.SFTP.MarkerOn(date); marker != "" {
		wanted, _ := parsePattern(address.Path)
		from.marker = wanted.folder + marker
	}
	return from.fetch(ctx, source, known)
}

// fetch returns the files only if they stood still from a quiet spell before the reading until after it.
func (s sftpSource) fetch(ctx context.Context, source Source, known Version) ([]download, error) {
	found, err := s.find()
	if err != nil {
		return nil, err
	}
	version := versionOfFiles(found)
	if version == known {
		return nil, ErrUnchanged
	}
	room := source.ByteLimit()
	for _, file := range found {
		room -= file.info.Size()
		if room < 0 || file.info.Size() < 0 {
			return nil, tooLarge(source.ByteLimit())
		}
	}
	isNew := func(file diskFile) bool { return time.Since(file.info.ModTime()) < surelyOld }
	if slices.ContainsFunc(found, isNew) && sleep(ctx, source.SFTP.QuietSpell()) != nil {
		return nil, temporary("it has only just been written")
	}
	files := make([]download, len(found))
	for i, file := range found {
		files[i] = download{name: s.address.URL(file.path), version: version}
		files[i].body, err = s.read(file)
		if err != nil {
			return nil, err
		}
	}
	again, err := s.find()
	if err != nil || versionOfFiles(again) != version {
		return nil, temporary("it is still being written")
	}
	return files, nil
}

// do runs some requests. Their errors are classed already, unless it is the session that has failed.
func (s sftpSource) do(requests func(*sftp.Client) error) error {
	var own error
	err := s.conn.Do(func(client *sftp.Client) error {
		own = requests(client)
		return own
	})
	if errors.Is(err, own) {
		return own
	}
	return &TemporaryError{Err: err}
}

func (s sftpSource) find() (found []diskFile, err error) {
	err = s.do(func(client *sftp.Client) error {
		if err := s.checkMarker(client); err != nil {
			return err
		}
		server := fileTree{stat: client.Stat, names: func(folder string) ([]string, error) {
			entries, err := client.ReadDir(folder)
			return namesOf(entries), err
		}}
		found, err = server.find(s.address.Path)
		return err
	})
	found = slices.DeleteFunc(found, func(file diskFile) bool { return file.path == s.marker })
	slices.SortFunc(found, func(a, b diskFile) int { return strings.Compare(a.path, b.path) })
	return found, err
}

func (s sftpSource) checkMarker(client *sftp.Client) error {
	if s.marker == "" {
		return nil
	}
	_, err := client.Stat(s.marker)
	if errors.Is(err, fs.ErrNotExist) {
		return notYet("no " + path.Base(s.marker))
	}
	if err != nil {
		return diskError(err)
	}
	return nil
}

func (s sftpSource) read(found diskFile) ([]byte, error) {
	var body bytes.Buffer
	err := s.do(func(client *sftp.Client) error {
		file, err := client.Open(found.path)
		if err != nil {
			return diskError(fmt.Errorf("%s: %w", found.path, err))
		}
		defer file.Close()
		// A large buffer has its parts asked for side by side. One byte more shows a file that has grown.
		_, err = body.ReadFrom(bufio.NewReaderSize(io.LimitReader(file, found.info.Size()+1), 1<<20))
		if err != nil {
			return diskError(fmt.Errorf("%s: %w", found.path, err))
		}
		if int64(body.Len()) != found.info.Size() {
			return temporary("%s is still being written", found.info.Name())
		}
		return nil
	})
	return body.Bytes(), err
}

// versionOfFiles changes when any file's name, size or time does.
func versionOfFiles(files []diskFile) Version {
	sum := sha256.New()
	for _, file := range files {
		_, _ = fmt.Fprintf(sum, "%q %d %d\n", file.path, file.info.Size(), file.info.ModTime().Unix())
	}
	return Version{ETag: fmt.Sprintf("%x", sum.Sum(nil))}
}
