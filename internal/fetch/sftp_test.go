package fetch

import (
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/sftpclient"
	"example.com/indexflow/internal/sftpclient/sshdtest"
	"example.com/indexflow/internal/tables"
)

type sftpVendor struct {
	*testing.T
	*sshdtest.Server
	*Fetcher
}

func newSFTPVendor(t *testing.T) sftpVendor {
	t.Parallel()
	server := sshdtest.Start(t)
	fetcher := New(Options{Getenv: func(string) string { return server.Key }})
	fetcher.firstBackoff = time.Millisecond
	return sftpVendor{t, server, fetcher}
}

// put writes a file that was last changed some days ago.
func (v sftpVendor) put(name, content string, daysOld int) {
	file := filepath.Join(v.Root, name)
	changed := time.Now().AddDate(0, 0, -daysOld)
	err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o777), os.WriteFile(file, []byte(content), 0o666),
		os.Chtimes(file, changed, changed))
	if err != nil {
		v.Fatal(err)
	}
}

func (v sftpVendor) source(name string) Source {
	login := sftpclient.Login{HostKey: v.HostKey, Key: "${" + sshdtest.KeySecret + "}"}
	access := feed.SFTPAccess{Login: login, Quiet: time.Second}
	return Source{Table: tables.Prices, URL: v.URL + "/" + name, SFTP: access}
}

// get returns each file's name and content.
func (v sftpVendor) get(source Source, known Version) ([]string, Version, error) {
	files, version, err := v.FetchChanged(v.Context(), source, calendar.MustParseDate("2026-06-30"), known)
	var got []string
	for _, file := range files {
		got = append(got, path.Base(file.Name)+"="+string(file.Data))
	}
	return got, version, err
}

func TestSFTPPatternsAndResentFiles(t *testing.T) {
	v := newSFTPVendor(t)
	source := v.source("{yyyymmdd}/px_*")
	if _, _, err := v.get(source, Version{}); !errors.Is(err, ErrNotYet) {
		t.Fatalf("a missing folder gives %v", err)
	}
	for _, name := range []string{"px_us.csv", "px_eu.csv", "px_jp.csv.filepart", "fx.csv"} {
		v.put("20260630/"+name, "1", 3)
	}
	got, version, err := v.get(source, Version{})
	if err != nil || !slices.Equal(got, []string{"px_eu.csv=1", "px_us.csv=1"}) {
		t.Fatalf("got %q and %v", got, err)
	}
	if _, _, err := v.get(source, version); !errors.Is(err, ErrUnchanged) {
		t.Errorf("the same files give %v", err)
	}
	v.put("20260630/px_us.csv", "2", 2)
	source.URL = strings.Replace(source.URL, v.Root, "/~", 1)
	if got, _, err := v.get(source, version); !slices.Equal(got, []string{"px_eu.csv=1", "px_us.csv=2"}) {
		t.Errorf("a resent file gives %q and %v", got, err)
	}
}

func TestSFTPWaitsForAWholeFile(t *testing.T) {
	v := newSFTPVendor(t)
	source := v.source("")
	source.SFTP.Marker = "{date}.done"
	v.put("prices.csv", "1", 0)
	if _, _, err := v.get(source, Version{}); !errors.Is(err, ErrNotYet) {
		t.Fatalf("without its marker it gives %v", err)
	}
	v.put("2026-06-30.done", "ok", 0)
	growing, _ := os.OpenFile(filepath.Join(v.Root, "prices.csv"), os.O_APPEND|os.O_WRONLY, 0)
	go func() {
		for err := error(nil); err == nil; time.Sleep(10 * time.Millisecond) {
			_, err = growing.WriteString("1")
		}
	}()
	_, _, err := v.get(source, Version{})
	_ = growing.Close()
	if _, passing := errors.AsType[*TemporaryError](err); !passing || !strings.Contains(err.Error(), "being written") {
		t.Errorf("a growing file gives %v", err)
	}
	v.put("prices.csv", "whole", 0)
	if got, _, err := v.get(source, Version{}); !slices.Equal(got, []string{"prices.csv=whole"}) {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestSFTPFaults(t *testing.T) {
	v := newSFTPVendor(t)
	v.put("folder/prices.csv", "12345", 3)
	_, otherHostKey := sshdtest.NewKey()
	for want, change := range map[string]func(*Source){
		"is not the rulebook's host_key": func(s *Source) { s.SFTP.HostKey = otherHostKey },
		"host_key is missing":            func(s *Source) { s.SFTP.HostKey = "" },
		"would see this":                 func(s *Source) { s.SFTP.Password = "hunter2" },
		"larger than 4 bytes":            func(s *Source) { s.MaxBytes = 4 },
		"it is a folder":                 func(s *Source) { s.URL = v.URL + "/folder" },
		"only to an sftp:// url":         func(s *Source) { s.URL = v.Root },
	} {
		source := v.source("folder/prices.csv")
		change(&source)
		_, _, err := v.get(source, Version{})
		_, passing := errors.AsType[*TemporaryError](err)
		if err == nil || passing || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want a lasting error with %q", err, want)
		}
	}
	v.SetDown(true)
	_, _, err := v.get(v.source("folder/prices.csv"), Version{})
	if _, passing := errors.AsType[*TemporaryError](err); !passing {
		t.Errorf("an outage gives %v", err)
	}
}
