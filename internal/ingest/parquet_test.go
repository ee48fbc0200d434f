package ingest_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"

	"example.com/indexflow/internal/ingest"
)

func parquetOf[Row any](t *testing.T, rows []Row, options ...parquet.WriterOption) string {
	t.Helper()
	var b bytes.Buffer
	if err := parquet.Write(&b, rows, options...); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// march4 is 2024-03-04 in days from 1970.
const march4 = 19786

type parquetPrice struct {
	Date   int32    `parquet:"date,date"`
	ID     string   `parquet:"id,dict"`
	Close  *float64 `parquet:"close,optional"`
	Volume *int64   `parquet:"volume,optional"`
}

func TestParquetInEveryCompressionAndPlace(t *testing.T) {
	rows := []parquetPrice{
		{march4, "NA", new(1234.5), nil}, {march4 + 1, "NA", nil, nil}, {march4 + 2, "NA", new(math.NaN()), nil},
		{march4 + 9, "007", new(20.0), nil},
	}
	var examples []example
	for _, codec := range []compress.Codec{
		&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw,
	} {
		for version := 1; version <= 2; version++ {
			content := parquetOf(t, rows,
				parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(3))
			examples = append(examples, example{
				name: codec.String(), files: files{"prices.parquet": content}, rows: cleanRows,
				says: "2 observations with no value",
			})
		}
	}
	content := parquetOf(t, rows)
	run(t, append(examples,
		example{name: "a warehouse's export", rows: cleanRows, files: files{
			"prices.zip": zipped(files{"part-0.snappy.parquet": content, "_SUCCESS": "", ".part-0.crc": "\x00"}),
		}},
		example{name: "under any name", files: files{"prices/download": gzipped(content)}, rows: cleanRows},
		example{name: "cut off", files: files{"prices.parquet": content[:len(content)-9]}, fails: fails("cut off")},
	))
}

func TestParquetTypes(t *testing.T) {
	type decimals struct {
		When  time.Time `parquet:"Trade Date,timestamp(microsecond)"`
		ID    uint32    `parquet:"id"`
		Rate  int64     `parquet:"rate,decimal(3:12)"`
		Notes []string  `parquet:"notes,list"`
	}
	type wideDecimals struct {
		When deprecated.Int96 `parquet:"date"`
		Rate [5]byte          `parquet:"SOFR,decimal(4:10)"`
		Half float32          `parquet:"ESTR"`
	}
	day := time.Date(2024, time.March, 4, 0, 0, 0, 0, time.UTC)
	rates := files{"rates.parquet": parquetOf(t, []decimals{{day, 4e9, 5331, nil}, {day, 1, -50, []string{"x"}}})}
	const rateRows = "rates 2024-03-04,1,-0.05\nrates 2024-03-04,4000000000,5.331"
	type indexed struct {
		Close float64   `parquet:"7203"`
		Index time.Time `parquet:"__index_level_0__,timestamp(nanosecond)"`
	}
	tokyo := parquet.KeyValueMetadata("pandas",
		`{"columns": [{"field_name": "__index_level_0__", "metadata": {"timezone": "Asia/Tokyo"}}]}`)
	run(t, []example{
		{name: "decimals and timestamps", files: rates, rows: rateRows, warning: `"notes" hold lists`},
		{name: "numbers whatever the setting", files: rates, layout: ingest.Layout{Decimal: "comma"}, rows: rateRows},
		{
			name: "Spark's timestamps", rows: "rates 2024-03-04,ESTR,3.9\nrates 2024-03-04,SOFR,-0.0002",
			files: files{"rates.parquet": parquetOf(t, []wideDecimals{
				{deprecated.Int96{0, 0, 2440588 + march4}, [5]byte{0xff, 0xff, 0xff, 0xff, 0xfe}, 3.9},
			})},
		},
		{
			name: "the index of a pandas table, in its zone", rows: "prices 2024-03-04,7203,3600",
			files: files{"prices.parquet": parquetOf(t, []indexed{{3600, day.Add(-9 * time.Hour)}}, tokyo)},
		},
		{
			name: "a bad value", fails: fails("prices.parquet:3:", "not above zero"),
			files: files{"prices.parquet": parquetOf(t, []parquetPrice{
				{march4, "A", new(1.0), nil}, {march4, "B", new(-1.0), nil},
			})},
		},
	})
}

func TestParquetAsWarehousesAndPandasWriteIt(t *testing.T) {
	type closeOnly struct {
		Close float64 `parquet:"close"`
	}
	type dated struct {
		Date  int32   `parquet:"trade_date,date"`
		Close float64 `parquet:"close"`
	}
	levels := parquet.NewSchema("", parquet.Group{
		"('Close', 'A')": parquet.Leaf(parquet.DoubleType), "('Close', 'B')": parquet.Leaf(parquet.DoubleType),
		"Date": parquet.Date(),
	})
	var stacked bytes.Buffer
	w := parquet.NewWriter(&stacked, levels, parquet.KeyValueMetadata("pandas", `{"index_columns": ["Date"]}`))
	row := map[string]any{"('Close', 'A')": 10.0, "('Close', 'B')": 20.0, "Date": int32(march4)}
	if err := errors.Join(w.Write(row), w.Close()); err != nil {
		t.Fatal(err)
	}
	run(t, []example{
		{
			name: "partitions", rows: "prices 2024-03-04,BRK/B,9",
			files: files{"prices/year=2024/date=2024-03-04/id=BRK%2FB/part-0.parquet": parquetOf(t, []closeOnly{{9}})},
		},
		{
			name: "the day of the export", rows: "prices 2024-03-04,A,9",
			files: files{"prices/date=2024-03-05/id=A/part-0.parquet": parquetOf(t, []dated{{march4, 9}})},
		},
		{
			name: "columns of two levels", files: files{"prices.parquet": stacked.String()},
			rows: "prices 2024-03-04,A,10\nprices 2024-03-04,B,20",
		},
	})
}

func TestParquetLimits(t *testing.T) {
	type plainText struct {
		Text string `parquet:"id,plain"`
	}
	type listedText struct {
		Text string `parquet:"id,dict"`
	}
	zstd := parquet.Compression(&parquet.Zstd)
	largePages := parquet.PageBufferSize(16 << 20)
	kilobyte := strings.Repeat("A", 1<<10)
	refusal := func(name, content, cause string) example {
		return example{name: name, files: files{"securities.parquet": content}, fails: fails(cause)}
	}
	run(t, []example{
		refusal("a long value", parquetOf(t, []plainText{{strings.Repeat(kilobyte, 5<<10)}}, zstd), "limit of 4 MiB"),
		refusal("packed pages",
			parquetOf(t, slices.Repeat([]plainText{{kilobyte}}, 65<<10), zstd, largePages), "more than 64 MiB"),
		refusal("one value in many rows",
			parquetOf(t, slices.Repeat([]listedText{{kilobyte}}, 65<<10), zstd), "more than 64 MiB"),
	})
}

func TestADamagedParquetFileIsNeverACrash(t *testing.T) {
	whole := parquetOf(t, []parquetPrice{{march4, "A", new(1.5), new(int64(7))}, {march4, "B", nil, nil}})
	for at := range len(whole) {
		damaged := []byte(whole)
		damaged[at] ^= 0xff
		result, err := files{"prices.parquet": string(damaged)}.read(ingest.Options{})
		if (result == nil) == (err == nil) {
			t.Fatalf("byte %d: want a result or an error, got %v and %v", at, result, err)
		}
	}
}
