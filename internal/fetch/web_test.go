package fetch

import (
	"compress/gzip"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

func withSecrets(address string) Source {
	source := prices(address + "/p.csv?key=" + secretName)
	source.Headers = map[string]string{
		"X-Api-Key":     secretName,
		"Authorization": "Bearer " + secretName,
		"Accept":        "text/csv",
	}
	return source
}

func TestSecretsArriveExactly(t *testing.T) {
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, password, _ := r.BasicAuth()
		query := r.URL.Query()
		got := []string{
			password, r.Header.Get("X-Api-Key"), r.URL.Path, query.Get("key"), query.Get("sig"), query.Get("day"),
		}
		want := []string{secretValue, secretValue, "/" + secretValue + "/p.csv", secretValue, "sesame+", "20260305"}
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		fmt.Fprint(w, rows)
	})
	const path = "/" + secretName + "/p.csv?key=" + secretName + "&${INDEXFLOW_SECRET_SIGNED}&day="
	source := prices(strings.Replace(address, "//", "//me:"+secretName+"@", 1) + path + "{yyyymmdd}")
	source.Headers = map[string]string{"x-api-key": secretName}
	if name := mustFetch(t, quick(Options{}), source)[0].Name; name != address+path+"20260305" {
		t.Errorf("the file is named %s", name)
	}
}

func TestUnusableSecretSendsNothing(t *testing.T) {
	address := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("a request was sent") })
	for name, words := range map[string]string{
		"INDEXFLOW_SECRET_NONE":  "INDEXFLOW_SECRET_NONE is not set",
		"INDEXFLOW_SECRET_LINES": "set it to one line",
		"INDEXFLOW_DATABASE_URL": "only variables that start with",
	} {
		mustFail(t, quick(Options{}), prices(address+"/?k=${"+name+"}"), permanent, words)
	}
}

func TestStatuses(t *testing.T) {
	for status, want := range map[int]outcome{
		404: late, 204: late,
		202: passing, 408: passing, 429: passing, 500: passing, 503: passing,
		206: permanent, 304: permanent, 400: permanent, 401: permanent, 403: permanent, 410: permanent,
	} {
		var calls atomic.Int32
		address := serve(t, func(w http.ResponseWriter, r *http.Request) {
			calls.Add(1)
			http.Error(w, r.URL.String(), status)
		})
		mustFail(t, quick(Options{}), withSecrets(address), want, fmt.Sprint(status, " ", http.StatusText(status)))
		if got := calls.Load(); got != map[outcome]int32{late: 1, permanent: 1, passing: 3}[want] {
			t.Errorf("%d: %d requests", status, got)
		}
	}
}

func TestBodiesThatAreNotData(t *testing.T) {
	for _, c := range []struct {
		body  string
		want  outcome
		words string
	}{
		{"", late, "empty"},
		{"\ufeff\r\n", late, "empty"},
		{"\ufeff\n<!DOCTYPE html><title>Log in</title>", permanent, "HTML page"},
		{`<?xml version="1.0"?><html xmlns="x">`, permanent, "HTML page"},
		{"bad key " + secretValue, permanent, "repeats INDEXFLOW_SECRET_KEY"},
	} {
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/csv")
			fmt.Fprint(w, c.body)
		})
		mustFail(t, quick(Options{}), withSecrets(address), c.want, c.words)
	}
}

func TestBrokenReplies(t *testing.T) {
	for raw, words := range map[string]string{
		"": "closed before",
		"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n" + rows:                    "closed before",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nda\r\n":        "closed before",
		"HTTP/1.1 302 Found\r\nLocation: /sesame%zz\r\nContent-Length: 0\r\n\r\n": "no valid reply",
		"sesame\r\n\r\n": "no valid reply",
	} {
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			connection, _, _ := w.(http.Hijacker).Hijack()
			fmt.Fprint(connection, raw)
			connection.Close()
		})
		mustFail(t, quick(Options{}), withSecrets(address), passing, words)
	}
}

func TestSizeLimit(t *testing.T) {
	body := strings.Repeat(rows, 20)
	for name, handler := range map[string]http.HandlerFunc{
		"declared": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/html") // as many servers label CSV
			fmt.Fprint(w, body)
		},
		"chunked": func(w http.ResponseWriter, _ *http.Request) {
			w.(http.Flusher).Flush()
			fmt.Fprint(w, body)
		},
		"compressed": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", "gzip")
			packed := gzip.NewWriter(w)
			fmt.Fprint(packed, body)
			packed.Close()
		},
	} {
		source := prices(serve(t, handler))
		source.MaxBytes = int64(len(body))
		if files := mustFetch(t, quick(Options{}), source); string(files[0].Data) != body {
			t.Errorf("%s: got %q", name, files[0].Data)
		}
		source.MaxBytes--
		mustFail(t, quick(Options{}), source, permanent, "raise max_bytes")
	}
}

func TestSecretsStayWithTheirServer(t *testing.T) {
	other := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if seen := fmt.Sprint(r.URL, r.Header); strings.Contains(seen, "sesame") ||
			r.Header.Get("Accept") != "text/csv" {
			t.Errorf("the other server saw %s", seen)
		}
		if r.URL.Path == "/first" {
			http.Redirect(w, r, "/second", http.StatusFound)
			return
		}
		fmt.Fprint(w, rows)
	})
	redirecting := func(target string) Source {
		return withSecrets(serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("X-Api-Key") != secretValue {
				t.Errorf("%s lacks its header", r.URL.Path)
			}
			if r.URL.Path == "/p.csv" {
				http.Redirect(w, r, "/moved?"+r.URL.RawQuery, http.StatusFound)
			} else {
				http.Redirect(w, r, target, http.StatusTemporaryRedirect)
			}
		}))
	}
	f := quick(Options{})
	mustFetch(t, f, redirecting(other+"/first"))
	for _, rest := range []string{
		"/?k=" + escape(secretValue), "/?k=" + url.QueryEscape(secretValue), "/" + url.PathEscape(secretValue),
	} {
		mustFail(t, f, redirecting(other+rest), permanent, "another host with INDEXFLOW_SECRET_KEY")
	}
	mustFail(t, f, redirecting("/again"), permanent, "more than 10 times")
}

func TestHTTPS(t *testing.T) {
	plain := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect to plain http was followed") })
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/p.csv" {
			http.Redirect(w, r, plain, http.StatusFound)
			return
		}
		fmt.Fprint(w, rows)
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()

	trusting := quick(Options{HTTP: server.Client()})
	mustFetch(t, trusting, withSecrets(server.URL))
	mustFail(t, trusting, withSecrets(server.URL+"/old"), permanent, "not https://")
	mustFail(t, trusting, withSecrets(strings.Replace(plain, "http", "https", 1)), permanent, "does not speak https")
	mustFail(t, quick(Options{}), withSecrets(server.URL), permanent, "certificate is not trusted")
}
