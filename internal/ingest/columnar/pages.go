package columnar

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"example.com/indexflow/internal/ingest/unpack"
)

// maxPages is the most that one page of each column may unpack to, all together,
// since a row is read from all of them at once. Writers aim at 1 MiB a page.
const maxPages = 512 << 20

var errMisdescribed = unpack.Damaged(errors.New("a page holds more than its header says"))

// checkPages applies the limits to each page before the library unpacks it, which
// it would do whatever the size. The budget is a copy, as the text is charged later.
func checkPages(data []byte, file *parquet.File, columns []column, budget unpack.Budget) error {
	zstdReader, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return fmt.Errorf("preparing to unpack: %w", err)
	}
	defer zstdReader.Close()
	check := pageCheck{data: data, budget: &budget, zstd: zstdReader}
	leaves := file.Schema().Columns()
	for _, group := range file.Metadata().RowGroups {
		if len(group.Columns) != len(leaves) {
			return unpack.Damaged(errors.New("a group of rows lacks a column"))
		}
		check.held = 0
		for _, c := range columns {
			if err := check.chunk(group.Columns[c.index].MetaData, c); err != nil {
				return err
			}
		}
	}
	return nil
}

type pageCheck struct {
	data   []byte
	budget *unpack.Budget
	zstd   *zstd.Decoder
	held   int64 // It adds up the largest page and the dictionary of each column so far.
}

func (p *pageCheck) chunk(meta format.ColumnMetaData, c column) error {
	start := cmp.Or(meta.DictionaryPageOffset, meta.DataPageOffset)
	size := meta.TotalCompressedSize
	if start < 0 || size < 0 || size > int64(len(p.data))-start {
		return unpack.Damaged(io.ErrUnexpectedEOF)
	}
	var largest int64
	for rest := p.data[start : start+size]; len(rest) > 0; {
		next, err := nextPage(rest, c.optional)
		if err != nil {
			return err
		}
		rest = rest[next.length:]
		if next.header.Type == format.DictionaryPage {
			p.held += next.memory()
		} else {
			largest = max(largest, next.memory())
		}
		if p.held+largest > maxPages {
			return errLargePages
		}
		expansion, err := p.page(next, meta.Codec)
		if err != nil {
			return err
		}
		largest = max(largest, expansion)
	}
	p.held += largest
	if p.held > maxPages {
		return errLargePages
	}
	return nil
}

var errLargePages = fmt.Errorf("a page of each column unpacks to more than the limit of %d MiB; "+
	"export it with smaller pages or row groups", maxPages>>20)

// page charges the budget for a page and checks that it holds no more than it
// declares. It returns the bytes that its encoding adds.
func (p *pageCheck) page(next page, codec format.CompressionCodec) (expansion int64, err error) {
	size := int(next.header.UncompressedPageSize)
	if err := p.budget.Spend(uint64(max(size, next.values))); err != nil {
		return 0, err
	}
	content := next.body
	if next.packed {
		content, err = p.decompress(codec, next.body, size)
		if err != nil {
			return 0, err
		}
	}
	return next.checkContent(content)
}

// decompress stops at the declared size.
func (p *pageCheck) decompress(codec format.CompressionCodec, packed []byte, size int) ([]byte, error) {
	var stream io.Reader
	var err error
	switch codec {
	case format.Uncompressed:
		return packed, nil
	case format.Snappy:
		if length, _ := snappy.DecodedLen(packed); length > size {
			return nil, errMisdescribed
		}
		content, err := snappy.Decode(nil, packed)
		return content, damagedIf(err)
	case format.Lz4Raw:
		content := make([]byte, size)
		length, err := lz4.UncompressBlock(packed, content)
		return content[:length], damagedIf(err)
	case format.Gzip:
		stream, err = gzip.NewReader(bytes.NewReader(packed))
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(packed))
	case format.Zstd:
		stream = p.zstd
		err = p.zstd.Reset(bytes.NewReader(packed))
	default:
		return nil, fmt.Errorf("it is compressed with %s, which is not read; export it with Snappy, zstd or gzip",
			codec)
	}
	if err != nil {
		return nil, unpack.Damaged(err)
	}
	content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := content.ReadFrom(io.LimitReader(stream, int64(size)+1)); err != nil {
		return nil, unpack.Damaged(err)
	}
	if content.Len() > size {
		return nil, errMisdescribed
	}
	return content.Bytes(), nil
}

func damagedIf(err error) error {
	if err == nil {
		return nil
	}
	return unpack.Damaged(err)
}
