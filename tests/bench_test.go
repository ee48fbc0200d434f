package tests

import (
	"cmp"
	"context"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// usage is what a whole process took.
type usage struct{ seconds, megabytes float64 }

func usageOf(cmd *exec.Cmd, start time.Time) usage {
	return usage{time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

func measure(b *testing.B, cmd *exec.Cmd) usage {
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", cmd.Args, err, out)
	}
	return usageOf(cmd, start)
}

func median(runs []usage) usage {
	slices.SortFunc(runs, func(a, b usage) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[len(runs)/2]
}

func seconds(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

func calcCommand(b *testing.B, rulebook, data, out string) *exec.Cmd {
	return command(b.Context(), nil, "calc", rulebook, "--data", data, "--out", out)
}

// pythonWithPolars returns the interpreter that runs the yardsticks.
func pythonWithPolars(b *testing.B) string {
	python := cmp.Or(os.Getenv("INDEXFLOW_TEST_PYTHON"), "python3")
	if err := exec.Command(python, "-c", "import numpy, polars").Run(); err != nil {
		b.Skipf("%s cannot import Polars and NumPy (%v); install them, or set INDEXFLOW_TEST_PYTHON", python, err)
	}
	return python
}

// BenchmarkCalcAgainstPolars runs the two in turn on 500 securities by 5,040 days.
func BenchmarkCalcAgainstPolars(b *testing.B) {
	python := pythonWithPolars(b)
	rulebook, data := newUniverse(500, 5040).writeWide(b)
	var ours, theirs []usage
	var outs [2]string
	for b.Loop() {
		outs = [2]string{b.TempDir(), b.TempDir()}
		ours = append(ours, measure(b, calcCommand(b, rulebook, data, outs[0])))
		theirs = append(theirs,
			measure(b, exec.Command(python, "testdata/equal_weight.py", filepath.Join(data, "prices.csv"), outs[1])))
	}
	got, want := levelsOf(parseCSV(b, readFile(b, outs[0], "levels.csv"))), levelsOf(
		parseCSV(b, readFile(b, outs[1], "levels.csv")))
	for key := range want {
		x, _ := strconv.ParseFloat(got[key], 64)
		if y, _ := strconv.ParseFloat(want[key], 64); math.Abs(x/y-1) > 1e-10 {
			b.Fatalf("%s: calc has %v, Polars %v", key, x, y)
		}
	}
	b.ReportMetric(median(ours).seconds, "calc-s")
	b.ReportMetric(median(theirs).seconds, "polars-s")
	b.ReportMetric(median(theirs).seconds/median(ours).seconds, "times-faster")
	b.ReportMetric(median(ours).megabytes, "calc-MB")
	b.ReportMetric(median(theirs).megabytes, "polars-MB")
}

// BenchmarkCalcTenfold compares 5,000 securities with 500, over 5,040 days.
func BenchmarkCalcTenfold(b *testing.B) {
	smallBook, smallData := newUniverse(500, 5040).writeWide(b)
	largeBook, largeData := newUniverse(5000, 5040).writeWide(b)
	var small, large []usage
	for b.Loop() {
		small = append(small, measure(b, calcCommand(b, smallBook, smallData, b.TempDir())))
		large = append(large, measure(b, calcCommand(b, largeBook, largeData, b.TempDir())))
	}
	b.ReportMetric(median(large).seconds/median(small).seconds, "times-the-time")
	b.ReportMetric(median(large).megabytes/median(small).megabytes, "times-the-memory")
}

// BenchmarkLoadAndBackfill loads 500 securities by 5,040 days, beside a bare COPY
// of the same file into a table with the same columns and indexes, and backfills them.
func BenchmarkLoadAndBackfill(b *testing.B) {
	rulebook, data := newUniverse(500, 5040).writeWide(b)
	for b.Loop() {
		s := startStack(b)
		s.must("apply", rulebook)
		load := seconds(func() { s.must("load", data) })
		backfill := seconds(func() { s.must("backfill", "wide") })
		bare := bareCopy(b, s.settings().DatabaseURL, filepath.Join(data, "prices.csv"))
		s.signal(syscall.SIGTERM)
		b.ReportMetric(load, "load-s")
		b.ReportMetric(bare, "copy-s")
		b.ReportMetric(bare/load, "of-copy's-speed")
		b.ReportMetric(backfill, "backfill-s")
	}
}

func bareCopy(b *testing.B, url, prices string) float64 {
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, url)
	check(err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `CREATE TABLE bare (LIKE input_prices INCLUDING ALL);
		ALTER TABLE bare ALTER batch SET DEFAULT 1, ALTER file SET DEFAULT 0, ALTER line SET DEFAULT 0,
			ALTER withdrawn SET DEFAULT false, ALTER corrects SET DEFAULT false; CHECKPOINT`)
	check(err)
	file, err := os.Open(prices)
	check(err)
	defer file.Close()
	return seconds(func() {
		_, err = conn.PgConn().CopyFrom(ctx, file, "COPY bare (date, id, close) FROM STDIN (FORMAT csv, HEADER)")
		check(err)
	})
}
