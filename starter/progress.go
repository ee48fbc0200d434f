package starter

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"example.com/indexflow/internal/model"
)

// logEvery spaces the lines of progress that goes to a log rather than a terminal.
const logEvery = 2 * time.Second

// progress shows what long work is doing. Short work shows nothing.
type progress struct {
	mu      sync.Mutex
	text    string
	stop    chan struct{}
	stopped sync.WaitGroup
}

func (a *app) startProgress(text string) *progress {
	p := &progress{text: text, stop: make(chan struct{})}
	file, isFile := a.stderr.(*os.File)
	if isFile && term.IsTerminal(int(file.Fd())) {
		p.stopped.Go(func() { p.spin(file) })
	} else {
		p.stopped.Go(func() { p.log(a) })
	}
	return p
}

// next waits, and returns the latest text. It reports false once the work has ended.
func (p *progress) next(wait time.Duration) (string, bool) {
	select {
	case <-p.stop:
		return "", false
	case <-time.After(wait):
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return printable(p.text), true
}

// log writes a line whenever the text has changed.
func (p *progress) log(a *app) {
	said := ""
	for {
		text, working := p.next(logEvery)
		if !working {
			return
		}
		if text != said {
			a.note("%s", text)
			said = text
		}
	}
}

// spin redraws one line of a terminal.
func (p *progress) spin(terminal *os.File) {
	const every = 200 * time.Millisecond
	text, working := p.next(every)
	if !working {
		return
	}
	bar := progressbar.NewOptions(-1,
		progressbar.OptionSetWriter(terminal),
		progressbar.OptionSpinnerType(14),
		progressbar.OptionClearOnFinish(),
		progressbar.OptionSetSpinnerChangeInterval(0),
	)
	for working {
		bar.Describe(oneLineOf(text))
		_ = bar.Add(1)
		text, working = p.next(every)
	}
	_ = bar.Finish()
}

// oneLineOf shortens a text, since a line that wraps cannot be redrawn.
func oneLineOf(text string) string {
	const room = 68
	runes := []rune(text)
	if len(runes) <= room {
		return text
	}
	return string(runes[:room-3]) + "..."
}

func (p *progress) set(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.text = text
}

func (p *progress) end() {
	close(p.stop)
	p.stopped.Wait()
}

// watching shows the progress that work reports while it runs.
func watching[T any](a *app, first string, work func(watch func(string)) (T, error)) (T, error) {
	p := a.startProgress(first)
	defer p.end()
	return work(p.set)
}

// waitTeller returns a function that says which lock a command waits for, whenever that is news.
func (a *app) waitTeller() func(*model.LockWait) {
	var mu sync.Mutex
	said := ""
	return func(wait *model.LockWait) {
		mu.Lock()
		defer mu.Unlock()
		if wait == nil || wait.Summary() == said {
			return
		}
		said = wait.Summary()
		a.note("%s", printable(said))
	}
}
