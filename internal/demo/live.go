package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/sample"
	"example.com/indexflow/internal/tables"
)

// showLead is the time from applying the show's schedules to their first firing. It lets a newcomer open the console.
const showLead = 20 * time.Second

// Live is a demo whose vendor is running, and whose rulebooks are produced on their schedules.
type Live struct {
	// FirstFiring is when the show starts. It is zero if an earlier demo in the folder started it.
	FirstFiring time.Time
	// RulebookDir has the rulebooks as they were applied, and SubscriberDir what is delivered.
	RulebookDir, SubscriberDir string

	stage  *stage
	server *http.Server
}

// GoLive starts the vendor for a staged demo, and has the rulebooks fetch from it. The caller stops it.
func GoLive(
	ctx context.Context, op *operator.Operator, staged *Summary, watch operator.Watch,
) (_ *Live, err error) {
	s := &stage{Summary: *staged, op: op, watch: watch}
	if s.Show.FirstDay.IsZero() {
		s.Show, err = newShow(time.Now())
		if err != nil {
			return nil, err
		}
		if err := s.remember(); err != nil {
			return nil, err
		}
	}
	listener, err := listen(s.Vendor)
	if err != nil {
		return nil, err
	}
	live := &Live{
		RulebookDir:   filepath.Join(s.Dir, "live"),
		SubscriberDir: filepath.Join(op.Settings().Dir, "subscriber"),
		stage:         s,
		server:        &http.Server{Handler: newVendor(s.End, s.Show, time.Now), ReadHeaderTimeout: time.Minute},
	}
	go func() { _ = live.server.Serve(listener) }() // It returns when the server is closed.
	if err := live.connect(ctx, "http://"+listener.Addr().String()); err != nil {
		return nil, errors.Join(err, live.server.Close())
	}
	return live, nil
}

// connect points the rulebooks at the vendor, and lets their schedules run.
func (l *Live) connect(ctx context.Context, vendorURL string) error {
	s := l.stage
	if s.Show.Time == "" {
		if err := l.backfillShow(ctx); err != nil {
			return err
		}
	}
	if s.Vendor != vendorURL {
		s.watch("connecting the made-up vendor")
		if err := l.applySample(ctx, vendorURL); err != nil {
			return err
		}
		if err := l.scheduleShow(ctx, vendorURL); err != nil {
			return err
		}
		s.Vendor = vendorURL
		if err := s.remember(); err != nil {
			return err
		}
	}
	status, err := s.op.Status(ctx, time.Now())
	if err != nil {
		return err
	}
	for _, r := range status.Rulebooks {
		if r.Paused && slices.Contains(s.Suspended, r.ID) {
			who := operator.Who{Actor: actor, Reason: "the made-up vendor is running"}
			if err := s.op.SetPaused(ctx, r.ID, false, who); err != nil {
				return fmt.Errorf("resuming %s: %w", r.ID, err)
			}
		}
	}
	s.Suspended = nil
	return s.remember()
}

func (l *Live) backfillShow(ctx context.Context) error {
	s := l.stage
	s.watch("preparing the live rulebooks")
	dataDir := filepath.Join(l.RulebookDir, "data")
	for name, content := range s.Show.history() {
		if err := writeFile(filepath.Join(dataDir, name), []byte(content)); err != nil {
			return err
		}
	}
	read, err := ingest.Read([]string{dataDir}, ingest.Options{Hash: true})
	if err != nil {
		return fmt.Errorf("reading the live rulebooks' data: %w", err)
	}
	who := operator.Who{Actor: actor, Reason: "made-up history for the live rulebooks"}
	if _, err := s.op.Load(ctx, read.Set, false, who); err != nil {
		return fmt.Errorf("loading the live rulebooks' data: %w", err)
	}
	if err := l.applyShow(ctx, ""); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, id := range showRulebooks {
		group.Go(func() error {
			_, err := s.op.Backfill(ctx, id, s.Show.FirstDay-1, func(string) {})
			return err
		})
	}
	return group.Wait()
}

func (l *Live) scheduleShow(ctx context.Context, vendorURL string) (err error) {
	show := &l.stage.Show
	if show.Time == "" {
		l.FirstFiring, err = show.local(time.Now().Add(showLead).Truncate(time.Second))
		if err != nil {
			return err
		}
		show.Time = l.FirstFiring.Format(time.TimeOnly)
	}
	return l.applyShow(ctx, vendorURL)
}

func (l *Live) applyShow(ctx context.Context, vendorURL string) error {
	texts := map[string][]byte{}
	for _, id := range showRulebooks {
		text, err := l.stage.Show.rulebookText(id, vendorURL, l.SubscriberDir)
		if err != nil {
			return err
		}
		texts[string(id)+".yaml"] = text
	}
	return l.apply(ctx, texts)
}

// applySample gives each of the sample's rulebooks the vendor's files as its sources.
func (l *Live) applySample(ctx context.Context, vendorURL string) error {
	if !l.stage.Continues {
		return nil
	}
	const section = "\nproduction:\n"
	withSources := []byte(section + "  sources:\n")
	for _, table := range sample.GrowingTables {
		// There are prices on every day that any rulebook is produced, which is not so of other tables.
		isOptional := table != tables.Prices
		address := fmt.Sprintf("%s/sample/%s/{date}.csv", vendorURL, table)
		withSources = fmt.Appendf(withSources, "    - {table: %s, url: %q, optional: %t}\n", table, address, isOptional)
	}
	texts := map[string][]byte{}
	shipped, err := sample.Rulebooks(l.stage.End)
	if err != nil {
		return err
	}
	for name, text := range shipped {
		texts[filepath.Base(name)] = bytes.Replace(text, []byte(section), withSources, 1)
	}
	return l.apply(ctx, texts)
}

// apply saves rulebooks by their file names and applies them, with the colleague as the second person.
func (l *Live) apply(ctx context.Context, texts map[string][]byte) error {
	var files []string
	for name, text := range texts {
		file := filepath.Join(l.RulebookDir, name)
		if err := writeFile(file, text); err != nil {
			return err
		}
		if filepath.Ext(name) == ".yaml" { // The shipped rulebooks come with their schema, for editors.
			files = append(files, file)
		}
	}
	slices.Sort(files)
	rulebooks, err := rulebook.ReadFiles(files)
	if err != nil {
		return fmt.Errorf("reading the live rulebooks: %w", err)
	}
	const reason = "produce each day from the made-up vendor's files"
	applied, err := l.stage.op.Apply(ctx, rulebooks, false, operator.Who{Actor: actor, Reason: reason})
	if err != nil {
		return fmt.Errorf("applying the live rulebooks: %w", err)
	}
	for _, a := range applied {
		if a.Proposal == "" {
			continue
		}
		who := operator.Who{Actor: colleague, Reason: reason}
		if _, err := l.stage.op.Decide(ctx, a.Proposal, true, who, nil); err != nil {
			return fmt.Errorf("approving %s: %w", a.Proposal, err)
		}
	}
	return nil
}

// Stop pauses the rulebooks that depend on the vendor, so that `up` does not find them all late, and stops the vendor.
func (l *Live) Stop(ctx context.Context) error {
	return errors.Join(l.suspend(ctx), l.server.Close(), l.stage.remember())
}

func (l *Live) suspend(ctx context.Context) error {
	s := l.stage
	status, err := s.op.Status(ctx, time.Now())
	if err != nil {
		return err
	}
	for _, r := range status.Rulebooks {
		_, err := os.Stat(filepath.Join(l.RulebookDir, string(r.ID)+".yaml"))
		isOurs := err == nil
		if !isOurs || r.Paused || r.Schedule == "" {
			continue
		}
		if err := s.op.SetPaused(ctx, r.ID, true, operator.Who{Actor: actor, Reason: whyPaused}); err != nil {
			return fmt.Errorf("pausing %s: %w", r.ID, err)
		}
		s.Suspended = append(s.Suspended, r.ID)
	}
	return nil
}

func writeFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return fmt.Errorf("making a folder for the demo: %w", err)
	}
	if err := os.WriteFile(path, content, 0o644); err != nil {
		return fmt.Errorf("writing the demo's files: %w", err)
	}
	return nil
}
