package fetch

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"example.com/indexflow/internal/feed"
)

// shortestTelltale is the length from which a secret in a file is no coincidence.
const shortestTelltale = 8

// secrets maps the variables that one source names to their values.
type secrets map[string]string

func readSecrets(source Source, getenv func(string) string) (secrets, error) {
	found := secrets{}
	for _, name := range source.SecretNames() {
		// A value taken from a file often ends in a line break.
		value := strings.TrimSpace(getenv(name))
		if value == "" {
			return nil, fmt.Errorf("%s is not set: set it in the worker's environment and restart the worker", name)
		}
		if !httpguts.ValidHeaderFieldValue(value) {
			return nil, fmt.Errorf("%s has a line break or a control character: set it to one line", name)
		}
		found[name] = value
	}
	return found, nil
}

func (s secrets) fillHeaders(headers map[string]string) http.Header {
	filled := http.Header{}
	for name, value := range headers {
		filled.Set(name, feed.FillSecrets(value, func(secret, _ string) string { return s[secret] }))
	}
	return filled
}

// fillURL escapes each secret so that the server reads back its exact value.
// One that starts a query parameter and has an = sign is a ready-made query,
// as the signatures of object stores are, and goes in as it is.
func (s secrets) fillURL(address string) string {
	return feed.FillSecrets(address, func(name, before string) string {
		inQuery := strings.Contains(before, "?")
		startsParameter := strings.HasSuffix(before, "?") || inQuery && strings.HasSuffix(before, "&")
		if startsParameter && strings.Contains(s[name], "=") {
			return s[name]
		}
		return escape(s[name])
	})
}

// escape suits every part of an address: a + means a space only in the query.
func escape(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }

// foundIn names a secret of at least the given length that the text holds.
func (s secrets) foundIn(text []byte, shortest int) (name string, found bool) {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if value := s[name]; len(value) >= shortest &&
			(bytes.Contains(text, []byte(value)) || bytes.Contains(text, []byte(escape(value)))) {
			return name, true
		}
	}
	return "", false
}

// foundInURL looks past the ways in which a server may have escaped a secret.
func (s secrets) foundInURL(address *url.URL) (name string, found bool) {
	password, _ := address.User.Password()
	forms := []string{address.String(), address.Path, address.User.Username(), password}
	for parameter := range strings.SplitSeq(address.RawQuery, "&") {
		withSpaces, _ := url.QueryUnescape(parameter)
		withPluses, _ := url.PathUnescape(parameter)
		forms = append(forms, withSpaces, withPluses)
	}
	return s.foundIn([]byte(strings.Join(forms, "\n")), 1)
}
