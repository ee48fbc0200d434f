package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"
)

// diskFile is a file as it stood when it was found.
type diskFile struct {
	path string
	info fs.FileInfo
}

func (a diskFile) same(b diskFile) bool {
	return a.path == b.path && os.SameFile(a.info, b.info) && a.info.Size() == b.info.Size() &&
		a.info.ModTime().Equal(b.info.ModTime())
}

// fromDisk returns the files only if they stood still from a quiet spell before
// the reading until after it.
func (f *Fetcher) fromDisk(ctx context.Context, path string, limit int64) ([]download, error) {
	found, err := localDisk.find(path)
	if err != nil {
		return nil, err
	}
	var total int64
	var wait time.Duration
	for _, file := range found {
		total += file.info.Size()
		wait = max(wait, f.quietSpell-time.Since(file.info.ModTime()))
	}
	if total > limit {
		return nil, tooLarge(limit)
	}
	// A file server's clock may be ahead of ours.
	if err := sleep(ctx, min(wait, f.quietSpell)); err != nil {
		return nil, temporary("it has only just been written")
	}
	files := make([]download, len(found))
	for i, file := range found {
		if err := ctx.Err(); err != nil {
			return nil, &TemporaryError{Err: err}
		}
		files[i], err = file.read()
		if err != nil {
			return nil, err
		}
	}
	if again, err := localDisk.find(path); err != nil || !slices.EqualFunc(found, again, diskFile.same) {
		return nil, temporary("it is still being written")
	}
	return files, nil
}

func (a diskFile) read() (download, error) {
	file, err := os.Open(a.path)
	if err != nil {
		return download{}, diskError(err)
	}
	defer func() { _ = file.Close() }()
	if hasWriter(file) {
		return download{}, temporary("%s is still being written: a program has it open", a.info.Name())
	}
	body := make([]byte, a.info.Size())
	if _, err := io.ReadFull(file, body); err != nil {
		return download{}, diskError(err)
	}
	return download{name: a.path, body: body}, nil
}

// diskError takes what is not plainly a mistake for a passing fault, such as a
// file that was just moved or a network share that is away.
func diskError(err error) error {
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: let the worker's user read it", err)
	case errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.ELOOP), errors.Is(err, syscall.ENAMETOOLONG):
		return fmt.Errorf("%w: correct the url", err)
	default:
		return &TemporaryError{Err: err}
	}
}
