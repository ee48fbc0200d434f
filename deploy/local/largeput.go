package local

import (
	"encoding/xml"
	"errors"
	"net/http"
	"strings"

	"github.com/johannesboyne/gofakes3"
)

// largeObject is the size from which an upload's MD5 takes longer than its request.
const largeObject = 1 << 20

// withLargeCreates serves the creation of a large object itself. gofakes3 would spend most of the
// upload on an MD5 for its reply, which is not the object's ETag here. Other requests go to next.
func (s *objectStore) withLargeCreates(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		key, inBucket := strings.CutPrefix(r.URL.Path, "/"+bucketName+"/")
		if !inBucket || !isLargeCreate(r) {
			next.ServeHTTP(w, r)
			return
		}
		absent := &gofakes3.PutConditions{IfNoneMatch: new("*")}
		if _, err := s.PutObject(bucketName, key, nil, r.Body, r.ContentLength, absent); err != nil {
			replyWithError(w, err)
		}
	})
}

// isLargeCreate recognises a create-only PutObject whose body is the object, and needs no check of its MD5.
func isLargeCreate(r *http.Request) bool {
	if r.Method != http.MethodPut || r.ContentLength < largeObject || r.URL.RawQuery != "x-id=PutObject" {
		return false
	}
	for _, other := range []string{"If-Match", "Content-MD5", "X-Amz-Copy-Source", "X-Amz-Decoded-Content-Length"} {
		if r.Header.Get(other) != "" {
			return false
		}
	}
	return r.Header.Get("If-None-Match") == "*"
}

func replyWithError(w http.ResponseWriter, err error) {
	reply := gofakes3.ErrorResponse{Code: gofakes3.ErrInternal, Message: err.Error()}
	var known gofakes3.Error
	if errors.As(err, &known) {
		reply.Code = known.ErrorCode()
	}
	w.WriteHeader(reply.Code.Status())
	// If this fails, the client has gone.
	_ = xml.NewEncoder(w).Encode(reply)
}
