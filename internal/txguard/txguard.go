// Package txguard makes tests fail when a transaction calls another service. Such a call
// holds the transaction's locks for as long as that service cares to take.
package txguard

import (
	"context"
	"errors"
	"os"
	"runtime/pprof"
	"sync"
	"testing"
	"unsafe"
)

// ErrInTransaction is a fault in the program: make the call before the transaction, or after it.
var ErrInTransaction = errors.New("another service was called inside a database transaction")

var (
	// The tests that run the built program set the variable.
	enabled = testing.Testing() || os.Getenv("INDEXFLOW_TEST_GUARD") != ""
	// open has the profiler's labels of each transaction that is running. Goroutines are marked rather than
	// contexts, since work in a transaction keeps its caller's context. Those that it starts inherit the labels.
	open sync.Map
)

// goroutineLabels identifies the caller's set of labels. The runtime promises to keep this function;
// the only other way to them is a profile of every goroutine, which would slow the tests down.
//
//go:linkname goroutineLabels runtime/pprof.runtime_getProfLabel
func goroutineLabels() unsafe.Pointer

// Within runs the work of a transaction.
func Within(ctx context.Context, work func() error) (err error) {
	if !enabled {
		return work()
	}
	pprof.Do(ctx, pprof.Labels("transaction", "open"), func(context.Context) {
		labels := goroutineLabels()
		open.Store(labels, nil)
		defer open.Delete(labels)
		err = work()
	})
	return err
}

// Check is for a client to call before each request. Outside tests it does nothing.
func Check() error {
	if _, inside := open.Load(goroutineLabels()); inside {
		return ErrInTransaction
	}
	return nil
}
