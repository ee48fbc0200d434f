package starter

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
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
	var bar *progressbar.ProgressBar
	every := logEvery
	if f, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		every = 200 * time.Millisecond
	}
	p.stopped.Go(func() {
		for said := ""; ; {
			select {
			case <-p.stop:
				if bar != nil {
					_ = bar.Finish()
				}
				return
			case <-time.After(every):
			}
			p.mu.Lock()
			text := printable(p.text)
			p.mu.Unlock()
			if every == logEvery {
				if text != said {
					a.note("%s", text)
				}
				said = text
				continue
			}
			if bar == nil {
				bar = progressbar.NewOptions(-1, progressbar.OptionSetWriter(a.stderr),
					progressbar.OptionSpinnerType(14),
					progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0))
			}
			const room = 68 // a line that wraps cannot be redrawn
			if runes := []rune(text); len(runes) > room {
				text = string(runes[:room-3]) + "..."
			}
			bar.Describe(text)
			_ = bar.Add(1)
		}
	})
	return p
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
