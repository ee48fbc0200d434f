package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"example.com/indexflow/internal/webaddress"
)

const mostRedirects = 10

func (f *Fetcher) fromWeb(ctx context.Context, source Source, address string, known Version) (download, error) {
	secrets, err := readSecrets(source, f.getenv)
	if err != nil {
		return download{}, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, secrets.fillURL(address), nil)
	if err != nil {
		return download{}, errors.New("with its secrets filled in it is not a web address: check their values")
	}
	request.Header = plainHeaders()
	known.ask(request.Header)
	for name, values := range secrets.fillHeaders(source.Headers) {
		request.Header[name] = values
	}

	var refusal error
	client := *f.web
	client.CheckRedirect = func(next *http.Request, via []*http.Request) error {
		refusal = guardRedirect(next, via, secrets)
		return refusal
	}
	reply, err := client.Do(request)
	if refusal != nil {
		return download{}, refusal
	}
	if err != nil {
		return download{}, connectionError(err)
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode == http.StatusNotModified && known != (Version{}) {
		return download{}, ErrUnchanged
	}
	if reply.StatusCode != http.StatusOK {
		return download{}, statusError(reply)
	}
	body, err := readBody(reply.Body, reply.ContentLength, source.ByteLimit())
	if err != nil {
		return download{}, err
	}
	// The parser quotes what it cannot read, which would put the secret in an alert.
	if name, found := secrets.foundIn(body, shortestTelltale); found {
		return download{}, fmt.Errorf("the reply repeats %s, as a server's error message may: check its value, "+
			"or write it in the rulebook if it is no secret", name)
	}
	return download{body: body, version: versionOf(reply.Header)}, nil
}

// plainHeaders are fit for any server. A cache must not hide a file's arrival.
func plainHeaders() http.Header {
	return http.Header{"User-Agent": {"indexflow"}, "Cache-Control": {"no-cache"}}
}

// guardRedirect keeps secrets with the server that the rulebook names. By itself
// net/http passes on most headers, and the whole address as the Referer.
func guardRedirect(next *http.Request, via []*http.Request, secrets secrets) error {
	if len(via) > mostRedirects {
		return fmt.Errorf("the server redirects more than %d times, as one that wants a login may: check the url "+
			"and its secrets", mostRedirects)
	}
	if _, err := webaddress.Parse(next.URL.String()); err != nil ||
		next.URL.Scheme != "https" && via[len(via)-1].URL.Scheme == "https" {
		return errors.New(
			"the server redirects to an address that is not https://: give the file's final https:// address")
	}
	next.Header.Del("Referer")
	for _, earlier := range via {
		if earlier.URL.Scheme == next.URL.Scheme && strings.EqualFold(earlier.URL.Host, next.URL.Host) {
			continue
		}
		if name, found := secrets.foundInURL(next.URL); found {
			return fmt.Errorf("the server redirects to another host with %s in the address: if that host is to have "+
				"it, name it in the url", name)
		}
		next.Header = plainHeaders()
		if accept := via[0].Header.Get("Accept"); accept != "" {
			if _, found := secrets.foundIn([]byte(accept), 1); !found {
				next.Header.Set("Accept", accept)
			}
		}
		break
	}
	return nil
}

func statusError(reply *http.Response) error {
	if err := busyError(reply); err != nil {
		return err
	}
	switch status := webaddress.Status(reply.StatusCode); reply.StatusCode {
	case http.StatusNotFound, http.StatusNoContent:
		return notYet(status)
	case http.StatusAccepted:
		return temporary("the server answered %s: it is still making the file", status)
	case http.StatusUnauthorized, http.StatusForbidden:
		return fmt.Errorf("the server answered %s: check the source's secrets, and that the account may read this file",
			status)
	default:
		return fmt.Errorf("the server answered %s: check the url and the headers against the provider's instructions",
			status)
	}
}

// readBody reads a reply of the declared length, which is negative if unknown.
func readBody(body io.Reader, declared, limit int64) ([]byte, error) {
	if declared > limit {
		return nil, tooLarge(limit)
	}
	data, err := io.ReadAll(io.LimitReader(body, limit+1))
	switch size := int64(len(data)); {
	case size > limit:
		return nil, tooLarge(limit)
	case err != nil:
		return nil, connectionError(err)
	case size < declared:
		return nil, connectionError(io.ErrUnexpectedEOF)
	}
	return data, nil
}
