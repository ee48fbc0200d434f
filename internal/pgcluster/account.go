package pgcluster

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// nobody is the usual id of the account that owns nothing.
const nobody = 65534

// admitAccount picks the account that stands in for root, which PostgreSQL
// refuses: the one that owns the data, else "postgres", else "nobody".
func (f *folder) admitAccount() error {
	// The account may pass through the folder, but neither list nor change it.
	if err := f.handle.Chmod(0o711); err != nil {
		return err
	}
	info, err := os.Stat(f.path(dataName))
	if errors.Is(err, fs.ErrNotExist) {
		f.account = serviceAccount()
		return nil
	} else if err != nil {
		return err
	}
	if owner := info.Sys().(*syscall.Stat_t); owner.Uid != 0 {
		f.account = &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}
		return nil
	}
	// A copy made by root. The top goes last, so an interrupted hand-over is repeated.
	f.account = serviceAccount()
	err = filepath.WalkDir(f.path(dataName), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == f.path(dataName) {
			return err
		}
		return f.handOver(path)
	})
	if err != nil {
		return err
	}
	return f.handOver(f.path(dataName))
}

func serviceAccount() *syscall.Credential {
	if account, err := user.Lookup("postgres"); err == nil {
		uid, uidErr := strconv.ParseUint(account.Uid, 10, 32)
		gid, gidErr := strconv.ParseUint(account.Gid, 10, 32)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		}
	}
	return &syscall.Credential{Uid: nobody, Gid: nobody}
}

// handOver gives a file to the account that runs PostgreSQL.
func (f *folder) handOver(path string) error {
	if f.account == nil {
		return nil
	}
	return os.Lchown(path, int(f.account.Uid), int(f.account.Gid))
}
