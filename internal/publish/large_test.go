package publish_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
)

// madeUpIndexes each hold 500 of 10,000 securities.
func madeUpIndexes(count int) (all []*publish.DailySnapshot) {
	r := rand.New(rand.NewPCG(3, 6))
	securities := make([]engine.Constituent, 10_000)
	for i := range securities {
		securities[i] = engine.Constituent{
			ID: market.ID(fmt.Sprintf("S%05d", i)), Currency: "EUR", Rate: 1 / 0.9137,
			Price: float64(r.IntN(1e5)) / 100, Shares: 1e9 * r.Float64(),
		}
	}
	for i := range count {
		s := &publish.DailySnapshot{Result: engine.Result{Index: engine.IndexID(fmt.Sprint("x", i)), Date: today}}
		for at := range 500 {
			held := securities[20*at+r.IntN(20)]
			held.Weight = r.Float64() / 250
			s.Close = append(s.Close, held)
		}
		s.Opening = &engine.Opening{Date: today + 3, Constituents: s.Close}
		all = append(all, s)
	}
	return all
}

func contentOf(t *testing.T, f publish.File) []byte {
	t.Helper()
	content, err := io.ReadAll(objectstore.Reader(f.Content()))
	if err != nil {
		t.Fatal(err)
	}
	if entry := f.Entry(); entry.SHA256 != publish.Hash(content) || entry.Bytes != len(content) {
		t.Errorf("the manifest would say %+v of %d bytes", entry, len(content))
	}
	return content
}

func TestALargeDayHasTheSameBytesFromDisk(t *testing.T) {
	number := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	want := []byte("date,index,id,currency,price,exchange_rate,index_shares,weight,carried\n")
	reports := map[string][]byte{}
	day := publish.NewDay(publish.LatestFormat)
	defer day.Discard()
	for _, s := range madeUpIndexes(100) {
		for i, odd := range []float64{0, math.Copysign(0, -1), 1e-30, 1e22, 1e23} {
			s.Close[i].Price = odd
		}
		s.Review = &engine.Review{Index: s.Index, Implementation: &engine.Implementation{}, Decision: &engine.Decision{
			Notes: []string{strings.Repeat(string(s.Index), 10_000)},
		}}
		report := publish.Report(s.Review, false)
		reports[report.Name] = report.Body
		day.Add(s)
		for _, c := range s.Close {
			want = fmt.Appendf(want, "2024-01-12,%s,%s,EUR,%s,%s,%s,%s,false\n",
				s.Index, c.ID, number(c.Price), number(c.Rate), number(c.Shares), number(c.Weight))
		}
	}
	held := 0
	for _, file := range day.Files(nil) {
		held += len(file.Body)
		content := contentOf(t, file)
		if file.Name == "close.csv" && (!bytes.Equal(content, want) || file.Rows != 50_000) {
			t.Errorf("close.csv has %d rows in %d bytes, want %d bytes", file.Rows, len(content), len(want))
		}
		if bytes.Equal(content, reports[file.Name]) {
			delete(reports, file.Name)
		}
	}
	if day.Err() != nil || len(reports) > 0 || held > 2<<20 {
		t.Errorf("%d reports differ, and %d bytes are in memory: %v", len(reports), held, day.Err())
	}
}

func TestADayThatCannotBeKeptOnDiskSaysSo(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	day := publish.NewDay(publish.LatestFormat)
	for _, s := range madeUpIndexes(30) {
		day.Add(s)
	}
	day.Files(nil)
	if err := day.Err(); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkDay renders and hashes the files of 1,000 indexes of 500 constituents.
func BenchmarkDay(b *testing.B) {
	indexes := madeUpIndexes(1000)
	for b.Loop() {
		day := publish.NewDay(publish.LatestFormat)
		for _, s := range indexes {
			day.Add(s)
		}
		size := 0
		for _, file := range day.Files(nil) {
			size += file.Entry().Bytes
		}
		b.SetBytes(int64(size))
		day.Discard()
	}
}
