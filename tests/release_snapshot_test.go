package tests

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"database/sql"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"google.golang.org/protobuf/encoding/protowire"
	_ "modernc.org/sqlite" // It opens Temporal's database.
)

// The three stores of a stopped stack, as files of a release's folder.
const (
	pinnedDatabase = "database.sql.gz"
	pinnedBucket   = "bucket.zip"
	pinnedTemporal = "temporal.db.gz"
)

// stackAddresses is what a running stack writes to stack.json.
type stackAddresses struct {
	Database string `json:"database_url"`
	Temporal string `json:"temporal_address"`
}

func (s *stack) addresses() stackAddresses {
	s.t.Helper()
	return parseJSON[stackAddresses](s.t, readFile(s.t, s.dir, "stack.json"))
}

// dialTemporal returns a client of the running stack. Get another after a restart.
func (s *stack) dialTemporal() client.Client {
	s.t.Helper()
	quiet := log.NewStructuredLogger(slog.New(slog.DiscardHandler))
	c, err := client.DialContext(s.t.Context(), client.Options{HostPort: s.addresses().Temporal, Logger: quiet})
	noError(s.t, "dialling Temporal", err)
	s.t.Cleanup(c.Close)
	return c
}

func (s *stack) bucketFolder() string { return filepath.Join(s.dir, "s3", "indexflow") }

// shutDown stops the stack in good order.
func (s *stack) shutDown() {
	s.t.Helper()
	if status := s.signal(syscall.SIGTERM); status != 0 {
		s.t.Fatalf("the stack stopped with status %d:\n%s", status, &s.stderr)
	}
}

// saveStores writes the stores of a stack that runs without a worker to a folder, and stops the stack.
func (s *stack) saveStores(dir string) {
	t := s.t
	writeFile(t, dir, pinnedDatabase, compressed(t, dumpDatabase(t, s.addresses().Database)))
	s.shutDown()

	var archive bytes.Buffer
	files := zip.NewWriter(&archive)
	for _, key := range objectKeys(t, os.DirFS(s.bucketFolder())) {
		file, err := files.Create(key)
		noError(t, "archiving the bucket", err)
		_, err = io.WriteString(file, readFile(t, s.bucketFolder(), key))
		noError(t, "archiving the bucket", err)
	}
	noError(t, "archiving the bucket", files.Close())
	writeFile(t, dir, pinnedBucket, archive.String())

	db, err := sql.Open("sqlite", filepath.Join(s.dir, "temporal", "temporal.db"))
	noError(t, "opening Temporal's database", err)
	defer db.Close()
	compact := filepath.Join(t.TempDir(), "temporal.db")
	_, err = db.Exec("VACUUM INTO ?", compact)
	noError(t, "copying Temporal's database", err)
	writeFile(t, dir, pinnedTemporal, compressed(t, readFile(t, compact)))
}

// restoreStack returns a stopped stack that has a release's stores, none of them upgraded by a worker or a migration.
func restoreStack(t *testing.T, dir string) *stack {
	s := newStack(t)
	rewindQueues(t, writeFile(t, s.dir, "temporal/temporal.db", decompressed(t, dir, pinnedTemporal)))
	for key, body := range pinnedObjects(t, dir) {
		writeFile(t, s.bucketFolder(), key, body)
	}
	// A first start makes a cluster with whichever PostgreSQL this machine has.
	s.start("up", "--no-worker")
	restoreDatabase(t, s.addresses().Database, decompressed(t, dir, pinnedDatabase))
	s.shutDown()
	return s
}

// rewindQueues makes Temporal forget how far it has read its queues of tasks, which it then reads again. It fires no
// timer before the time that it has read up to, so a machine whose clock is behind the pinning would wait for that.
func rewindQueues(t *testing.T, file string) {
	// This is the number of queue_states in the message ShardInfo of Temporal's persistence API.
	const queueStates = 17
	db, err := sql.Open("sqlite", file)
	noError(t, "opening Temporal's database", err)
	defer db.Close()
	var shard, kept []byte
	noError(t, "reading Temporal's only shard", db.QueryRow("SELECT data FROM shards").Scan(&shard))
	for len(shard) > 0 {
		field, _, length := protowire.ConsumeField(shard)
		noError(t, "decoding Temporal's shard", protowire.ParseError(length))
		if field != queueStates {
			kept = append(kept, shard[:length]...)
		}
		shard = shard[length:]
	}
	_, err = db.Exec("UPDATE shards SET data = ?", kept)
	noError(t, "writing Temporal's shard", err)
}

// pinnedObjects returns what a release published, by key.
func pinnedObjects(t *testing.T, dir string) map[string]string {
	archive, err := zip.OpenReader(filepath.Join(dir, pinnedBucket))
	noError(t, "opening the bucket", err)
	defer archive.Close()
	objects := map[string]string{}
	for _, key := range objectKeys(t, archive) {
		body, err := fs.ReadFile(archive, key)
		noError(t, "reading the bucket", err)
		objects[key] = string(body)
	}
	return objects
}

func objectKeys(t testing.TB, bucket fs.FS) []string {
	var keys []string
	err := fs.WalkDir(bucket, ".", func(key string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			keys = append(keys, key)
		}
		return err
	})
	noError(t, "listing the bucket", err)
	return keys
}

// dumpDatabase returns plain SQL, less the settings and psql commands that differ between versions of PostgreSQL.
func dumpDatabase(t testing.TB, url string) string {
	dump := exec.Command("pg_dump", "--no-owner", "--no-privileges", url)
	dump.Stderr = os.Stderr
	text, err := dump.Output()
	noError(t, "running pg_dump", err)
	var kept strings.Builder
	for line := range strings.Lines(string(text)) {
		// A row of data starts with an id, a number or a table's name, so with none of these.
		first, _, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch first {
		case "--", "SET", `\restrict`, `\unrestrict`:
		default:
			kept.WriteString(line)
		}
	}
	return kept.String()
}

// restoreDatabase replaces all that a database has with a dump. It needs no psql.
func restoreDatabase(t testing.TB, url, dump string) {
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, url)
	noError(t, "connecting to PostgreSQL", err)
	defer conn.Close(ctx)
	statements := "DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n"
	for dump != "" {
		var line string
		line, dump, _ = strings.Cut(dump, "\n")
		if !strings.HasPrefix(line, "COPY ") {
			statements += line + "\n"
			continue
		}
		_, err := conn.Exec(ctx, statements)
		noError(t, "restoring the schema", err)
		statements = ""
		var rows string
		rows, dump, _ = strings.Cut(dump, "\\.\n")
		_, err = conn.PgConn().CopyFrom(ctx, strings.NewReader(rows), line)
		noError(t, line, err)
	}
	_, err = conn.Exec(ctx, statements)
	noError(t, "restoring the constraints", err)
}

func compressed(t testing.TB, text string) string {
	var packed bytes.Buffer
	writer, err := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	noError(t, "compressing", err)
	_, err = io.WriteString(writer, text)
	noError(t, "compressing", err)
	noError(t, "compressing", writer.Close())
	return packed.String()
}

func decompressed(t testing.TB, dir, name string) string {
	reader, err := gzip.NewReader(strings.NewReader(readFile(t, dir, name)))
	noError(t, "opening "+name, err)
	text, err := io.ReadAll(reader)
	noError(t, "reading "+name, err)
	return string(text)
}

func noError(t testing.TB, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", doing, err)
	}
}
