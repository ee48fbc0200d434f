package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// checkDatabaseURL keeps the driver's own message back, because it can quote
// part of a password that it failed to recognise as one.
func checkDatabaseURL(url string) error {
	config, err := pgconn.ParseConfig(url)
	if unreadable := new(fs.PathError); errors.As(err, &unreadable) {
		return fmt.Errorf("names a file that cannot be read: %w", unreadable)
	}
	// An @ after the host is the end of a password with a bare / or @ in it.
	if err != nil || strings.Contains(config.Host+config.Database, "@") {
		return errors.New("must look like postgres://user:password@host:5432/database?sslmode=verify-full, " +
			"with valid options and certificates, and with any @ : / ? # % in the password percent-encoded")
	}
	return nil
}

func describeDatabase(url string) string {
	config, err := pgconn.ParseConfig(url)
	if err != nil {
		return "(invalid)"
	}
	return fmt.Sprintf("%s:%d/%s", config.Host, config.Port, config.Database)
}
