package fetch

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"example.com/indexflow/internal/webaddress"
)

// longestRetryAfter keeps a server's slip from stopping production for days.
const longestRetryAfter = time.Hour

// ErrNotYet means that the source answered, and has no file or only empty ones.
var ErrNotYet = errors.New("not there yet")

// TemporaryError is a failure that may pass by itself. Unlike ErrNotYet it
// leaves open whether there is a file, so an optional source must wait too.
type TemporaryError struct {
	Err error
	// RetryAfter is how long the server asked to be left alone, or zero.
	RetryAfter time.Duration
}

func (e *TemporaryError) Error() string { return e.Err.Error() }

func (e *TemporaryError) Unwrap() error { return e.Err }

func temporary(format string, args ...any) error {
	return &TemporaryError{Err: fmt.Errorf(format, args...)}
}

func notYet(reason string) error { return fmt.Errorf("%w (%s)", ErrNotYet, reason) }

func tooLarge(limit int64) error {
	return fmt.Errorf("it is larger than %d bytes: raise max_bytes, or ask for fewer days", limit)
}

func connectionError(err error) error {
	cause, mayPass := webaddress.Explain(err)
	if mayPass {
		return temporary("%s", cause)
	}
	return errors.New(cause)
}

// busyError returns a *TemporaryError if the reply's status may pass, else nil.
func busyError(reply *http.Response) error {
	code := reply.StatusCode
	if code < 500 && code != http.StatusTooManyRequests && code != http.StatusRequestTimeout &&
		code != http.StatusTooEarly {
		return nil
	}
	return &TemporaryError{
		Err:        fmt.Errorf("the server answered %s", webaddress.Status(code)),
		RetryAfter: retryAfter(reply.Header.Get("Retry-After"), time.Now()),
	}
}

// retryAfter reads the header's two forms, seconds and a date.
func retryAfter(value string, now time.Time) time.Duration {
	var wait time.Duration
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(value); err == nil {
		wait = at.Sub(now)
	}
	return min(max(wait, 0), longestRetryAfter)
}
