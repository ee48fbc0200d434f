package objectstore

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
)

var errOvertaken = errors.New("another writer came between")

// Advance implements Bucket. A rename cannot be made conditional, and a lock could stay with a
// frozen process. So each writer removes the others' drafts before it looks at what is stored:
// one that looked earlier then has nothing to rename, and starts again.
func (f Folder) Advance(ctx context.Context, key string, body []byte, keep func([]byte) bool) error {
	for {
		err := f.Write(ctx, key, bytes.NewReader(body), func(root *os.Root, from, to string) error {
			return advance(root, from, to, keep)
		})
		if !errors.Is(err, errOvertaken) {
			return err
		}
	}
}

func advance(root *os.Root, from, to string, keep func([]byte) bool) error {
	prefix := fmt.Sprintf("%s%x-", partialPrefix, sha256.Sum256([]byte(to)))
	draft := path.Join(path.Dir(to), prefix+rand.Text())
	if err := root.Rename(from, draft); err != nil {
		return err
	}
	defer func() { _ = root.Remove(draft) }()
	if err := removeOtherDrafts(root, draft, prefix); err != nil {
		return err
	}
	stored, err := root.ReadFile(to)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err == nil && keep(stored) {
		return nil
	}
	err = root.Rename(draft, to)
	if errors.Is(err, fs.ErrNotExist) {
		return errOvertaken
	}
	return err
}

func removeOtherDrafts(root *os.Root, own, prefix string) error {
	entries, err := fs.ReadDir(root.FS(), path.Dir(own))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) || entry.Name() == path.Base(own) {
			continue
		}
		err := root.Remove(path.Join(path.Dir(own), entry.Name()))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
