package verify

import (
	"sync"
	"time"

	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// readerLifetime is how long the chunks of one verification share a reader on a worker.
const readerLifetime = time.Minute

// reader reads the inputs and the rulebooks for one verification. It shares no cached row with production or with
// an earlier verification: a result would agree with the rows that made it, whatever the database has now.
type reader struct {
	db     *store.Store
	runner *runner.Runner
}

func (s *Service) newReader() reader {
	db := s.DB.WithEmptyCache()
	return reader{db: db, runner: runner.New(db, s.Catalogs.Afresh(), s.Program)}
}

// sharedReaders has the readers of other processes' verifications, by their ids.
type sharedReaders struct {
	mu   sync.Mutex
	byID map[string]reader
}

// readerFor returns the reader that a verification's chunks share.
func (s *Service) readerFor(id string) reader {
	shared := &s.readers
	shared.mu.Lock()
	defer shared.mu.Unlock()
	if known, found := shared.byID[id]; found {
		return known
	}
	if shared.byID == nil {
		shared.byID = map[string]reader{}
	}
	shared.byID[id] = s.newReader()
	time.AfterFunc(readerLifetime, func() {
		shared.mu.Lock()
		defer shared.mu.Unlock()
		delete(shared.byID, id)
	})
	return shared.byID[id]
}
