package model

import (
	"fmt"
	"time"

	"example.com/indexflow/internal/phrase"
)

// LockWait is work that waits for a lock of the database.
type LockWait struct {
	// For names the lock, in words.
	For string `json:"for"`
	// Waiter is the process that waits, as host:pid.
	Waiter   string     `json:"waiter"`
	Rulebook RulebookID `json:"rulebook"`
	Since    time.Time  `json:"since"`
	// Seconds is how long it had waited when it last looked, and Long whether that calls for an alert.
	Seconds float64 `json:"seconds"`
	Long    bool    `json:"long"`
	// Holders has the oldest first. It is empty if they could not be read, or have just let go.
	Holders []LockHolder `json:"holders"`
}

// LockHolder is a transaction that holds a lock.
type LockHolder struct {
	// Name is its connection's application_name, in which indexflow gives its host and process id.
	Name string `json:"name"`
	// Backend is the process id on the server, which pg_terminate_backend takes.
	Backend int `json:"backend"`
	// Transaction tells it from the backend's other transactions.
	Transaction string `json:"transaction"`
	// Began is nil if the holder has another role, which PostgreSQL hides it from.
	Began *time.Time `json:"began"`
}

// Summary says what is waited for and who holds it. It does not change while the holders stay.
func (w LockWait) Summary() string {
	if len(w.Holders) == 0 {
		return "waiting for " + w.For
	}
	holders := make([]string, len(w.Holders))
	for i, holder := range w.Holders {
		holders[i] = holder.String()
	}
	return fmt.Sprintf("waiting for %s, held by %s", w.For, phrase.FirstItems(holders, 3))
}

// Waited returns how long it had waited when it last looked, to the second.
func (w LockWait) Waited() time.Duration { return time.Duration(w.Seconds) * time.Second }

func (h LockHolder) String() string {
	if h.Began == nil {
		return fmt.Sprintf("%q (backend %d)", h.Name, h.Backend)
	}
	return fmt.Sprintf("%q (backend %d, since %s UTC)", h.Name, h.Backend, h.Began.UTC().Format(time.TimeOnly))
}

// LockAdvice says what to do about a long wait.
const LockAdvice = "a restatement or a backfill that is at work lets go when it ends; if the holder is stuck, " +
	"stop its process, or end its backend with pg_terminate_backend; its work is rolled back and done again"
