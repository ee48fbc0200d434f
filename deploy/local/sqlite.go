package local

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/persistence"
	"go.temporal.io/server/common/persistence/serialization"
	"go.temporal.io/server/common/persistence/sql"
	"go.temporal.io/server/common/persistence/sql/sqlplugin"
	sqliteplugin "go.temporal.io/server/common/persistence/sql/sqlplugin/sqlite"
	"go.temporal.io/server/common/resolver"
	"go.temporal.io/server/common/searchattribute/sadefs"
	"go.temporal.io/server/schema/sqlite"
	"google.golang.org/protobuf/types/known/durationpb"
)

// retention is how long a finished workflow stays in the web UI.
const retention = 30 * 24 * time.Hour

// prepareSQLite makes Temporal's database ready before the server starts, so
// that no cache of the server's can hold an older namespace.
func prepareSQLite(ctx context.Context, file string, keywords []string, progress func(string)) (*config.SQL, error) {
	if err := retireOldSQLite(ctx, file, progress); err != nil {
		return nil, err
	}
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		if err := createSQLite(file); err != nil {
			return nil, err
		}
	}
	// These settings lose nothing to a killed process, and at most the last
	// moments to a power cut.
	store := sqliteStore(file, "wal", "normal")
	return store, registerKeywords(ctx, store, keywords)
}

func sqliteStore(file, journal, synchronous string) *config.SQL {
	return &config.SQL{
		PluginName:   sqliteplugin.PluginName,
		DatabaseName: (&url.URL{Path: file}).EscapedPath(),
		ConnectAttributes: map[string]string{
			"mode": "rwc", "journal_mode": journal, "synchronous": synchronous, "busy_timeout": "10000",
			// The server keeps one connection per address for the life of the
			// process. SQLite ignores this pragma, which gets each start its own.
			"start": "id" + rand.Text(),
		},
	}
}

// createSQLite builds the database under another name, so that it is whole or absent.
func createSQLite(file string) error {
	fresh := file + ".new"
	for _, leftover := range []string{fresh, file + "-wal", file + "-shm"} {
		if err := os.RemoveAll(leftover); err != nil {
			return err
		}
	}
	store := sqliteStore(fresh, "memory", "off")
	if err := sqlite.SetupSchema(store); err != nil {
		return err
	}
	namespace, err := sqlite.NewNamespaceConfig(clusterName, client.DefaultNamespace, false, nil)
	if err != nil {
		return err
	}
	namespace.Detail.Config.Retention = durationpb.New(retention)
	if err := sqlite.CreateNamespaces(store, namespace); err != nil {
		return err
	}
	if err := recordVersion(fresh); err != nil {
		return err
	}
	written, err := os.Open(fresh)
	if err != nil {
		return err
	}
	if err := errors.Join(written.Sync(), written.Close()); err != nil {
		return err
	}
	return os.Rename(fresh, file)
}

func registerKeywords(ctx context.Context, store *config.SQL, keywords []string) error {
	db, err := sql.NewSQLDB(sqlplugin.DbKindUnknown, store, resolver.NewNoopResolver(), log.NewNoopLogger(),
		metrics.NoopMetricsHandler)
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	rows, err := db.SelectFromNamespace(ctx, sqlplugin.NamespaceFilter{Name: new(client.DefaultNamespace)})
	if err != nil {
		return err
	}
	if len(rows) != 1 {
		return errors.New("the default namespace is missing")
	}
	row := &rows[0]
	serializer := serialization.NewSerializer()
	namespace, err := serializer.NamespaceDetailFromBlob(persistence.NewDataBlob(row.Data, row.DataEncoding))
	if err != nil {
		return err
	}
	aliases := &namespace.Config.CustomSearchAttributeAliases
	*aliases, err = assignColumns(*aliases, keywords)
	if err != nil {
		return err
	}
	blob, err := serializer.NamespaceDetailToBlob(namespace)
	if err != nil {
		return err
	}
	row.Data = blob.GetData()
	row.DataEncoding = blob.GetEncodingType().String()
	_, err = db.UpdateNamespace(ctx, row)
	return err
}

// assignColumns gives each new keyword one of the visibility table's spare columns.
func assignColumns(assigned map[string]string, keywords []string) (map[string]string, error) {
	byColumn := map[string]string{}
	maps.Copy(byColumn, assigned)
	types := sadefs.GetDBIndexSearchAttributes(nil).CustomSearchAttributes
	spare := slices.DeleteFunc(slices.Sorted(maps.Keys(types)), func(column string) bool {
		return types[column] != enums.INDEXED_VALUE_TYPE_KEYWORD || byColumn[column] != ""
	})
	for _, keyword := range keywords {
		switch {
		case slices.Contains(slices.Collect(maps.Values(byColumn)), keyword):
		case keyword == "" || sadefs.IsReserved(keyword):
			return nil, fmt.Errorf("a search attribute cannot be named %q", keyword)
		case len(spare) == 0:
			return nil, fmt.Errorf("there is no room for the search attribute %q", keyword)
		default:
			byColumn[spare[0]] = keyword
			spare = spare[1:]
		}
	}
	return byColumn, nil
}
