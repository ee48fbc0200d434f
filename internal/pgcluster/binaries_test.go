package pgcluster

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

func fakeInstallation(t *testing.T, version string) string {
	dir := t.TempDir()
	for _, name := range []string{"postgres", "initdb"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\necho 'postgres (PostgreSQL) "+version+"'\n"), 0o700))
	}
	return dir
}

func TestFindPrefersTheMachineAndKeepsTheMajorVersion(t *testing.T) {
	old, v16, v15 := fakeInstallation(t, "12.1"), fakeInstallation(t, "16.4 (Debian 16.4-1)"), fakeInstallation(t, "15.2")
	f := finder{
		folders:  []string{t.TempDir(), old, v16, v15},
		progress: func(string) {},
		provider: embeddedpostgres.ProviderFunc(func(_ context.Context, r embeddedpostgres.BinaryRequest) (*embeddedpostgres.Installation, error) {
			if r.Version != embeddedpostgres.V18 {
				return nil, errors.New("offline")
			}
			return &embeddedpostgres.Installation{Dir: "/downloaded"}, nil
		}),
	}
	for major, want := range map[int]string{anyMajor: v16, 15: v15, 18: "/downloaded/bin"} {
		if got, err := f.find(t.Context(), major); err != nil || got.dir != want {
			t.Errorf("version %d: %q, %v; want %q", major, got.dir, err, want)
		}
	}
	_, err := f.find(t.Context(), 17)
	wantError(t, err, "postgresql-17 (apt)")
	f.folders = []string{old}
	_, err = f.find(t.Context(), anyMajor)
	wantError(t, err, "(offline): install the package postgresql (apt)")
}
