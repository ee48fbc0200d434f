package services_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/txguard"
	"example.com/indexflow/internal/webhook"
)

func TestNoOtherServiceCanBeCalledInsideATransaction(t *testing.T) {
	t.Parallel()
	db := must(store.Open(ctx, pgtest.URL(t)))
	defer db.Close()
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	sender := must(webhook.New(receiver.URL, nil))
	s3, folder := objectstoretest.New(t), objectstore.NewFolder(t.TempDir())
	for name, call := range map[string]func() error{
		"S3":        func() error { return s3.Create(ctx, "a", strings.NewReader("a")) },
		"a folder":  func() error { return folder.Create(ctx, "a", strings.NewReader("a")) },
		"a webhook": func() error { return sender.Send(ctx, webhook.Message{Title: "a"}) },
	} {
		inside, beside := make(chan struct{}), make(chan error)
		go func() {
			<-inside
			beside <- call()
		}()
		err := db.Tx(ctx, func(tx *store.Store) error {
			close(inside)
			if err := <-beside; err != nil {
				t.Errorf("%s, beside a transaction: %v", name, err)
			}
			if err := tx.Tx(ctx, func(*store.Store) error { return nil }); err != nil {
				return err
			}
			var child errgroup.Group
			child.Go(call)
			return child.Wait()
		})
		if !errors.Is(err, txguard.ErrInTransaction) {
			t.Errorf("%s, inside one: %v", name, err)
		}
		if err := call(); err != nil {
			t.Errorf("%s, after one: %v", name, err)
		}
	}
}
