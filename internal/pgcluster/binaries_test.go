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
		must(t, os.WriteFile(filepath.Join(dir, name),
			[]byte("#!/bin/sh\necho 'postgres (PostgreSQL) "+version+"'\n"), 0o755))
	}
	return dir
}

func TestFindPrefersTheMachineAndKeepsTheMajorVersion(t *testing.T) {
	old, v16, v15 := fakeInstallation(t, "12.1"), fakeInstallation(t,
		"16.4 (Debian 16.4-1)"), fakeInstallation(t, "15.2")
	f := finder{
		folders:  []string{t.TempDir(), old, v16, v15},
		progress: func(string) {},
		provider: embeddedpostgres.ProviderFunc(func(
			_ context.Context, r embeddedpostgres.BinaryRequest,
		) (*embeddedpostgres.Installation, error) {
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

func TestRootPassesOverProgramsInAPrivateFolder(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	private, public := fakeInstallation(t, "18.1"), fakeInstallation(t, "15.2")
	must(t, os.Chmod(filepath.Dir(public), 0o755))
	must(t, os.Chmod(public, 0o755))
	must(t, os.Chmod(private, 0o700))
	f := finder{folders: []string{private, public}, account: serviceAccount(), progress: func(string) {}}
	f.provider = embeddedpostgres.ProviderFunc(func(
		context.Context, embeddedpostgres.BinaryRequest,
	) (*embeddedpostgres.Installation, error) {
		return nil, errors.New("offline")
	})
	if got, err := f.find(t.Context(), anyMajor); err != nil || got.dir != public {
		t.Errorf("found %q, %v; want %q", got.dir, err, public)
	}
	f.folders = []string{private}
	for _, major := range []int{anyMajor, 18} {
		_, err := f.find(t.Context(), major)
		wantError(t, err, "the one in "+private+" is of no use")
	}
}
