package pgcluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"syscall"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

const (
	anyMajor    = 0
	oldestMajor = 14
	// rootCache replaces root's own cache folder, which no other account may enter.
	rootCache = "/var/cache/indexflow-postgresql"
)

// usualFolders are where packages put the server, often off the PATH.
var usualFolders = []string{
	"/usr/lib/postgresql/*/bin",         // Debian, Ubuntu
	"/usr/pgsql-*/bin",                  // Red Hat
	"/usr/lib/postgresql[0-9]*/bin",     // SUSE
	"/usr/libexec/postgresql*",          // Alpine
	"/usr/local/pgsql/bin",              // built from source
	"/opt/homebrew/opt/postgresql*/bin", // Homebrew
	"/usr/local/opt/postgresql*/bin",
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
	"/opt/local/lib/postgresql*/bin", // MacPorts
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

var downloads = map[int]embeddedpostgres.PostgresVersion{
	anyMajor: embeddedpostgres.V17,
	15:       embeddedpostgres.V15,
	16:       embeddedpostgres.V16,
	17:       embeddedpostgres.V17,
	18:       embeddedpostgres.V18,
}

var versionOutput = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// installation is a folder that holds postgres and initdb.
type installation struct {
	dir     string
	release func() error // set for a download
}

func (i installation) program(name string) string { return filepath.Join(i.dir, name) }

// finder looks in folders, in order, and then turns to the provider.
type finder struct {
	folders  []string
	provider embeddedpostgres.BinaryProvider
	progress func(string)
	// account will run the programs when we are root, and is nil otherwise.
	account *syscall.Credential
}

func machineFinder(account *syscall.Credential, progress func(string)) finder {
	folders := filepath.SplitList(os.Getenv("PATH"))
	for _, pattern := range usualFolders {
		matches, _ := filepath.Glob(pattern)
		for i := range matches {
			folders = append(folders, matches[len(matches)-1-i]) // newest first
		}
	}
	provider := embeddedpostgres.DownloadProvider{}
	if os.Geteuid() == 0 {
		provider.CacheDir = rootCache
	}
	return finder{folders: folders, provider: provider, progress: progress, account: account}
}

func (f finder) find(ctx context.Context, major int) (installation, error) {
	var passedOver string
	for _, dir := range f.folders {
		found := installation{dir: dir}
		has, err := f.major(ctx, found)
		if has >= oldestMajor && (major == anyMajor || major == has) {
			return found, nil
		}
		if f.account != nil && errors.Is(err, fs.ErrPermission) {
			passedOver = fmt.Sprintf("; the one in %s is of no use, since PostgreSQL refuses root and user %d "+
				"may not run it", dir, f.account.Uid)
		}
	}
	if err := ctx.Err(); err != nil {
		return installation{}, err
	}
	found, err := f.download(ctx, major)
	if err == nil {
		return found, nil
	}
	if major == anyMajor {
		return found, fmt.Errorf(
			"no PostgreSQL %d or later is installed, and none could be downloaded (%w): install the package "+
				"postgresql (apt), postgresql-server (dnf) or postgresql@17 (brew)%s", oldestMajor, err, passedOver)
	}
	return found, fmt.Errorf("the data was made by PostgreSQL %[1]d, which is not installed and could not be "+
		"downloaded (%[2]w): install the package "+
		"postgresql-%[1]d (apt), postgresql%[1]d-server (dnf) or postgresql@%[1]d (brew)%[3]s", major, err, passedOver)
}

// major is the installation's major version, or zero if it is not a whole one
// that the server's account can run.
func (f finder) major(ctx context.Context, i installation) (int, error) {
	if _, err := os.Stat(i.program("initdb")); err != nil || !filepath.IsAbs(i.dir) {
		return 0, err
	}
	cmd := exec.CommandContext(ctx, i.program("postgres"), "--version")
	cmd.Dir = "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: f.account}
	output, err := cmd.Output()
	match := versionOutput.FindSubmatch(output)
	if match == nil {
		return 0, err
	}
	return strconv.Atoi(string(match[1]))
}

func (f finder) download(ctx context.Context, major int) (installation, error) {
	version, ok := downloads[major]
	if !ok {
		return installation{}, fmt.Errorf("no download of version %d is known", major)
	}
	f.progress(fmt.Sprintf("No usable PostgreSQL is installed: using version %s, which is downloaded once", version))
	got, err := f.provider.Acquire(ctx, embeddedpostgres.BinaryRequest{
		Version: version,
		GOOS:    runtime.GOOS,
		GOARCH:  runtime.GOARCH,
	})
	if err != nil {
		return installation{}, err
	}
	found := installation{dir: filepath.Join(got.Dir, "bin"), release: got.Release}
	// The provider makes its cache and each entry private.
	if entry := filepath.Dir(got.Dir); filepath.Dir(entry) == rootCache {
		for _, dir := range []string{rootCache, entry} {
			if err := os.Chmod(dir, 0o755); err != nil {
				return found, err
			}
		}
	}
	return found, nil
}
