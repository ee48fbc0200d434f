package fetch

import (
	"errors"
	"net/http"
	"time"
	"unicode/utf8"
)

// ErrUnchanged means that the source still has the version that the caller knows.
var ErrUnchanged = errors.New("unchanged")

// Version lets a provider say that nothing has changed without sending the files again.
// The zero Version matches nothing. Local files have none, and are always read.
type Version struct {
	ETag         string
	LastModified string
}

// ask makes a request conditional on the file's having changed.
func (v Version) ask(header http.Header) {
	switch {
	case v.ETag != "":
		header.Set("If-None-Match", v.ETag)
	case v.LastModified != "":
		header.Set("If-Modified-Since", v.LastModified)
	}
}

// versionOf returns the version of a web server's reply.
func versionOf(header http.Header) Version {
	var version Version
	if tag := header.Get("ETag"); utf8.ValidString(tag) {
		version.ETag = tag
	}
	modified, err := http.ParseTime(header.Get("Last-Modified"))
	if err != nil {
		return version
	}
	sent, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		return version
	}
	// These times are in whole seconds, so a file that had only just been written could change again unseen.
	if sent.Sub(modified) >= time.Minute {
		version.LastModified = modified.UTC().Format(http.TimeFormat)
	}
	return version
}
