package feed

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/sftpclient"
)

const defaultQuiet = 5 * time.Second

// SFTPAccess says how to reach a source's SFTP server, and how to tell that its files are whole.
type SFTPAccess struct {
	sftpclient.Login
	Quiet  time.Duration `yaml:"quiet" json:"quiet,omitempty" doc:"How long new files must keep their size and time before they count as whole; by default 5s."`
	Marker string        `yaml:"marker" json:"marker,omitempty" doc:"A file in the url's folder that the vendor writes last, such as {date}.done; until it is there the source is late."`
}

// QuietSpell is how long new files must stand still.
func (a SFTPAccess) QuietSpell() time.Duration { return cmp.Or(a.Quiet, defaultQuiet) }

// MarkerOn returns the marker's name for a date, or "" if there is none.
func (a SFTPAccess) MarkerOn(date calendar.Date) string { return fillDates(a.Marker, date) }

func (a SFTPAccess) check(kind Kind, timeLimit time.Duration) error {
	if kind != OnSFTP {
		if a != (SFTPAccess{}) {
			return errors.New("sftp applies only to an sftp:// url: remove it")
		}
		return nil
	}
	problems := errors.Join(a.Validate(), a.checkQuiet(timeLimit), a.checkMarker())
	if problems == nil {
		return nil
	}
	return errors.New("sftp: " + strings.ReplaceAll(problems.Error(), "\n", "\nsftp: "))
}

func (a SFTPAccess) checkQuiet(timeLimit time.Duration) error {
	// A server gives a file's time in whole seconds.
	if a.QuietSpell() < time.Second || a.QuietSpell() >= timeLimit {
		return fmt.Errorf("quiet is %s: give at least 1s, and less than the source's timeout of %s",
			a.QuietSpell(), timeLimit)
	}
	return nil
}

func (a SFTPAccess) checkMarker() error {
	if strings.ContainsAny(a.MarkerOn(calendar.First), "/*${}") {
		return errors.New("marker must be one file's name, with no folder or pattern, such as {date}.done")
	}
	return nil
}
