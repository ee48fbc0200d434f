package ingest

import (
	"cmp"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// stretching says which files are read in stretches, and in how many. The zero value suits the machine.
type stretching struct{ count, leastBytes int }

// stretchReader surveys and converts one stretch of a file, in a single pass.
type stretchReader struct {
	*rowReader
	found     *evidence
	converted *conversion
	err       error // It ended the rows early.
}

// readInStretches reads a large file in one pass, with a stretch of it on each core.
// It guesses from a sample how dates and numbers are written, and reads again if the
// whole file shows otherwise. If any stretch has a problem it changes nothing and
// reports false, so that no message depends on where the file was cut.
func (r *rowReader) readInStretches() bool {
	const mebibyte = 1 << 20
	whole := r.plan.header.sheet
	if whole.Size() < cmp.Or(r.stretching.leastBytes, mebibyte) || !r.plan.rowsAreIndependent() {
		return false
	}
	stretches := whole.Stretches(cmp.Or(r.stretching.count, runtime.GOMAXPROCS(0)))
	guess := r.settledBy(r.sample(stretches))
	readers := r.readStretches(stretches, guess)
	settled := r.settledBy(evidenceOf(readers))
	if settled.failed() {
		return false
	}
	if settled.order != guess.order || !slices.Equal(settled.marks, guess.marks) {
		readers = r.readStretches(stretches, settled)
	}
	for i, s := range readers {
		// A footer that is not at the very end may be followed by more rows.
		footerRunsOn := s.converted.footer != nil && i < len(readers)-1
		if s.err != nil || s.failed() || footerRunsOn || len(s.warnings) != len(s.warnedColumns) {
			return false
		}
	}
	r.settle(evidenceOf(readers))
	r.checkTitle()
	r.finish(r.join(readers))
	return true
}

// rowsAreIndependent reports whether each row is read without regard to those before it.
// Payments are numbered in order, identifiers add notes on the file, and a binding that
// picks its rows remembers its warnings.
func (p *plan) rowsAreIndependent() bool {
	return !slices.ContainsFunc(p.bindings, func(b *binding) bool {
		return b.table.Name == tables.Actions || b.table.Name == tables.Securities || b.keep != nil
	})
}

// fork returns a reader with the same settings, whose findings are its own.
func (r *rowReader) fork() *rowReader {
	in := *r.input
	in.report = &report{name: r.name}
	in.frames = map[tables.Name]*tables.Frame{}
	p := *r.plan
	p.details = nil
	forked := *r
	forked.input = &in
	forked.plan = &p
	forked.dates = maps.Clone(r.dates)
	forked.stamps = nil
	forked.marks = slices.Clone(r.marks)
	forked.suspects = slices.Clone(r.suspects)
	return &forked
}

func (r *rowReader) settledBy(found []*evidence) *rowReader {
	forked := r.fork()
	forked.settle(found)
	return forked
}

// sample returns the evidence of the first rows of each stretch.
func (r *rowReader) sample(stretches []sheet.Stretch) (found []*evidence) {
	const enough = 10_000
	for _, stretch := range stretches {
		scout := r.fork()
		e := r.newEvidence()
		for row, err := range stretch.Rows {
			if err != nil || e.dataRows >= min(enough, stretch.Lines/10) {
				break
			}
			scout.gather(e, row, scout.nextRole(row))
		}
		found = append(found, e)
	}
	return found
}

// readStretches reads dates and numbers in the way that another reader has settled on.
func (r *rowReader) readStretches(stretches []sheet.Stretch, settled *rowReader) []*stretchReader {
	readers := make([]*stretchReader, len(stretches))
	var group sync.WaitGroup
	for i, stretch := range stretches {
		group.Go(func() {
			// Made on their own cores, the readers' counters do not share cache lines.
			s := &stretchReader{rowReader: r.fork(), found: r.newEvidence()}
			s.order = settled.order
			s.orderKnown = settled.orderKnown
			s.marks = settled.marks
			s.readStretch(stretch)
			readers[i] = s
		})
	}
	group.Wait()
	return readers
}

func (s *stretchReader) readStretch(stretch sheet.Stretch) {
	s.converted = s.newConversion(stretch.Lines)
	usual := newRoutine(s)
	for row, err := range stretch.Rows {
		if err != nil {
			s.err = err
			return
		}
		if usual.take(&row) {
			continue
		}
		is := s.nextRole(row)
		s.gather(s.found, row, is)
		s.take(s.converted, row, is)
		usual.learn(row)
	}
}

func evidenceOf(readers []*stretchReader) (found []*evidence) {
	for _, s := range readers {
		found = append(found, s.found)
	}
	return found
}

// join takes over the frames and warnings of the stretches.
func (r *rowReader) join(readers []*stretchReader) *conversion {
	for name := range readers[0].frames {
		var frames []*tables.Frame
		for _, s := range readers {
			frames = append(frames, s.frames[name])
		}
		r.frames[name] = tables.Concat(frames)
	}
	all := &conversion{ending: newEnding(r)}
	priceRows := 0
	for _, s := range readers {
		for i, warning := range s.warnings {
			r.warnOfColumn(s.warnedColumns[i], warning.Line, "%s", warning.Message)
		}
		if len(s.adjustedCloses) > 0 {
			gap := slices.Repeat([]float64{math.NaN()}, priceRows-len(r.adjustedCloses))
			r.adjustedCloses = slices.Concat(r.adjustedCloses, gap, s.adjustedCloses)
		}
		priceRows += s.frames[tables.Prices].Len()
		all.left.valueless += s.converted.left.valueless
		all.left.filtered += s.converted.left.filtered
		all.ending.join(s.converted.ending)
		all.footer = s.converted.footer
	}
	return all
}
