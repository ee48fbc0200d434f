package columnar

import (
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"example.com/indexflow/internal/ingest/unpack"
)

// page is a page as the file stores it.
type page struct {
	header   format.PageHeader
	length   int // It is the length in the file, with the header.
	values   int
	encoding format.Encoding
	body     []byte
	packed   bool
	// The marks of which values are null come before the body in the second
	// version of the format, and at its start in the first.
	nulls       []byte
	nullsInBody bool
}

func nextPage(chunk []byte, optional bool) (page, error) {
	p := page{packed: true}
	reader := new(thrift.CompactProtocol).NewReaderFromBytes(chunk)
	if err := thrift.NewDecoder(reader).Decode(&p.header); err != nil {
		return p, unpack.Damaged(err)
	}
	size := int(p.header.CompressedPageSize)
	p.length = reader.BytesRead() + size
	if size < 0 || p.length > len(chunk) || p.header.UncompressedPageSize < 0 {
		return p, unpack.Damaged(io.ErrUnexpectedEOF)
	}
	p.body = chunk[reader.BytesRead():p.length]
	switch p.header.Type {
	case format.DictionaryPage:
		p.values = int(p.header.DictionaryPageHeader.V.NumValues)
	case format.DataPage:
		p.values = int(p.header.DataPageHeader.V.NumValues)
		p.encoding = p.header.DataPageHeader.V.Encoding
		p.nullsInBody = optional
	case format.DataPageV2:
		h := p.header.DataPageHeaderV2.V
		from := int(h.RepetitionLevelsByteLength)
		to := from + int(h.DefinitionLevelsByteLength)
		if from < 0 || to < from || to > size {
			return p, unpack.Damaged(io.ErrUnexpectedEOF)
		}
		p.values = int(h.NumValues)
		p.encoding = h.Encoding
		p.nulls = p.body[from:to]
		p.body = p.body[to:]
		p.packed = len(p.body) > 0 && (!h.IsCompressed.Valid || h.IsCompressed.V)
	default:
		return p, unpack.Damaged(errors.New("a page is of no known type"))
	}
	return p, nil
}

// memory is about what the page takes once it is decoded.
func (p page) memory() int64 {
	const perValue = 8
	return int64(p.header.UncompressedPageSize) + perValue*int64(p.values)
}

// checkContent refuses the encodings that would unpack to more values than the
// header declares. It returns the bytes that texts gain from shared beginnings.
func (p page) checkContent(content []byte) (expansion int64, err error) {
	const lengthSize = 4
	nulls := p.nulls
	if p.nullsInBody && len(content) >= lengthSize {
		end := min(lengthSize+int(binary.LittleEndian.Uint32(content)), len(content))
		nulls = content[lengthSize:end]
		content = content[end:]
	}
	values := 0
	switch p.encoding {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // Writers still use the older name.
		if len(content) > 0 {
			values = valuesInRuns(content[1:], int(content[0]))
		}
	case format.RLE:
		values = valuesInRuns(content[min(lengthSize, len(content)):], 1)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray, format.DeltaByteArray:
		values = valuesInDeltas(content)
	default: // The others hold each value in full.
	}
	const padding = 1 << 16 // Writers fill their last block of values.
	if max(values, valuesInRuns(nulls, 1)) > p.values+padding {
		return 0, errMisdescribed
	}
	if p.encoding != format.DeltaByteArray || len(content) == 0 {
		return 0, nil
	}
	shared, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, content)
	if err != nil {
		return 0, unpack.Damaged(err)
	}
	for _, length := range shared {
		expansion += int64(max(length, 0))
	}
	return expansion, nil
}

// valuesInRuns counts the values of the run-length encoding, whose runs are one
// value repeated, or groups of eight that are packed in so many bits each.
func valuesInRuns(runs []byte, bits int) (values int) {
	for len(runs) > 0 && values < math.MaxInt32 {
		head, n := binary.Uvarint(runs)
		if n <= 0 {
			break
		}
		count := int(min(head>>1, math.MaxInt32))
		size := (bits + 7) / 8
		if isPacked := head&1 == 1; isPacked {
			size = count * bits
			count *= 8
		}
		values += count
		runs = runs[min(n+size, len(runs)):]
	}
	return values
}

// valuesInDeltas reads the third number in the head of the delta encoding.
func valuesInDeltas(content []byte) int {
	var number uint64
	for range 3 {
		var n int
		number, n = binary.Uvarint(content)
		content = content[max(n, 0):]
	}
	return int(min(number, math.MaxInt32))
}
