// Package feed describes where a table's rows come from each day: the entries of
// a rulebook's production.sources. It checks them and fills in their dates, and
// leaves all downloading to package fetch.
package feed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"golang.org/x/net/http/httpguts"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

const (
	defaultMaxBytes = 256 << 20
	defaultTimeout  = 2 * time.Minute
)

// Source is an entry of a rulebook's production.sources: where one table's rows come from.
type Source struct {
	Table    tables.Name       `yaml:"table" json:"table" required:"true" enum:"securities,prices,actions,shares,members,fx,rates,withholding,holidays,funds,allocations,ratings,etfs,exposures,references" doc:"The input table that the files hold."`
	URL      string            `yaml:"url" json:"url" required:"true" doc:"An https://, sftp://, s3:// or file:// address or an absolute path, with dates such as {date} or {yyyymmdd}."`
	Headers  map[string]string `yaml:"headers" json:"headers,omitempty" doc:"HTTP request headers; ${INDEXFLOW_SECRET_NAME} is read from the worker's environment."`
	S3       S3Access          `yaml:"s3" json:"s3,omitzero" doc:"How to reach a bucket in another region, account or store."`
	SFTP     SFTPAccess        `yaml:"sftp" json:"sftp,omitzero" doc:"The host key and the sign-in of an SFTP server."`
	Optional bool              `yaml:"optional" json:"optional,omitempty" doc:"The file exists only on some days, so its absence is not lateness."`
	Calendar calendar.Name     `yaml:"calendar" json:"calendar,omitempty" doc:"The file is expected only on this calendar's business days."`
	Fresh    *bool             `yaml:"fresh" json:"fresh,omitempty" doc:"The file is late until it has a row dated on the day; by default true for prices, fx and references."`
	MaxBytes int64             `yaml:"max_bytes" json:"max_bytes,omitempty" doc:"The most bytes that one fetch may bring, all files together; by default 268435456 (256 MiB)."`
	Timeout  time.Duration     `yaml:"timeout" json:"timeout,omitempty" doc:"The longest that one fetch may take, such as 30s; by default 2m."`
	Layout   ingest.Layout     `yaml:"layout" json:"layout,omitzero" doc:"How to read the files, where they do not show it."`
}

// Validate returns everything that is wrong with the source, joined. It reads
// neither the environment nor the network.
func (s Source) Validate() error {
	where, err := parseAddress(s.URL)
	problems := []error{s.checkLayout(), err}
	if err == nil && where.Kind != OnWeb && len(s.Headers) > 0 {
		problems = append(problems, errors.New("headers are sent only to web servers: remove them"))
	}
	if err == nil {
		problems = append(problems, s.S3.check(where.Kind), s.SFTP.check(where.Kind, s.TimeLimit()))
	}
	problems = append(problems, checkHeaders(s.Headers))
	if s.MaxBytes < 0 {
		problems = append(problems, fmt.Errorf("max_bytes is %d: give a positive number of bytes", s.MaxBytes))
	}
	if s.Timeout != 0 && s.Timeout < time.Millisecond {
		problems = append(problems,
			fmt.Errorf("timeout is %s: give a positive time with its unit, such as 30s", s.Timeout))
	}
	return errors.Join(problems...)
}

func (s Source) checkLayout() error {
	switch {
	case s.Table == "":
		return errors.New("table is missing: name the input table that the files hold, such as prices")
	case s.Layout.Table != "" && s.Layout.Table != s.Table:
		return fmt.Errorf("layout names the table %s and the source %s: remove it from the layout",
			s.Layout.Table, s.Table)
	case datePlaceholder.MatchString(s.Layout.Values["date"]) && !dayPlaceholder.MatchString(s.URL):
		return errors.New("layout dates the rows but the url does not name the day, " +
			"so an old file would pass for a new one: put {date} in the url")
	}
	return s.LayoutOn(calendar.First).Validate()
}

// LayoutOn returns the layout with the table set and the rows' date filled.
func (s Source) LayoutOn(date calendar.Date) *ingest.Layout {
	layout := s.Layout
	layout.Table = s.Table
	layout.Values = maps.Clone(layout.Values)
	if value, given := layout.Values["date"]; given {
		layout.Values["date"] = fillDates(value, date)
	}
	return &layout
}

func checkHeaders(headers map[string]string) error {
	var problems []error
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		switch value := headers[name]; {
		case !httpguts.ValidHeaderFieldName(name):
			problems = append(problems,
				fmt.Errorf("headers: %q is not a header's name: use letters, digits and hyphens", name))
		case !httpguts.ValidHeaderFieldValue(value):
			problems = append(problems,
				fmt.Errorf("headers: %s has a line break or a control character: write it on one line", name))
		default:
			if err := checkSecrets(value); err != nil {
				problems = append(problems, fmt.Errorf("headers: %s: %w", name, err))
			}
		}
	}
	return errors.Join(problems...)
}

// Dated reports whether the address differs from one date to another.
func (s Source) Dated() bool { return datePlaceholder.MatchString(withoutSecrets(s.URL)) }

// NeedsRowOfDay reports whether a file without a row dated on the day is late.
func (s Source) NeedsRowOfDay() bool {
	if s.Fresh != nil {
		return *s.Fresh
	}
	table, known := tables.Lookup(s.Table)
	return known && table.Reading.DueDaily
}

// Describe returns the address for a date, fit to be shown and stored: secrets
// keep their ${NAME}. With the zero Date the dates keep their placeholders too.
func (s Source) Describe(date calendar.Date) string {
	address := userInfo.ReplaceAllString(s.URL, "$1")
	if date.IsZero() {
		return address
	}
	return fillDates(address, date)
}

// TimeLimit is the longest that a fetch of the source takes.
func (s Source) TimeLimit() time.Duration { return cmp.Or(s.Timeout, defaultTimeout) }

// ByteLimit is the most that a fetch may bring. It leaves room to read one byte more, which shows that a file is
// too large.
func (s Source) ByteLimit() int64 { return min(cmp.Or(s.MaxBytes, defaultMaxBytes), math.MaxInt64-1) }
