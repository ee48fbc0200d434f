package console

import (
	"context"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"
)

func TestAnActionOutlivesItsRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newActions(slog.New(slog.DiscardHandler))
		defer a.stop()
		request, hangUp := context.WithCancel(t.Context())
		ended := make(chan error)
		out, err := a.do(request, "run", func(ctx context.Context) (*outcome, error) {
			time.Sleep(time.Hour)
			ended <- ctx.Err()
			return &outcome{}, nil
		})
		if hangUp(); err != nil || out.Status != stillRunning {
			t.Errorf("the request got %+v, %v", out, err)
		}
		if err := <-ended; err != nil {
			t.Errorf("the action was stopped: %v", err)
		}
	})
}

func TestAPanicInAnActionIsOnlyAnError(t *testing.T) {
	a := newActions(slog.New(slog.DiscardHandler))
	defer a.stop()
	if _, err := a.do(t.Context(), "run", func(context.Context) (*outcome, error) { panic("no") }); err == nil {
		t.Error("there is no error")
	}
}
