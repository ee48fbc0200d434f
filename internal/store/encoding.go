package store

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/klauspost/compress/zstd"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// postgresEpoch is day zero of PostgreSQL's binary dates.
var postgresEpoch = calendar.NewDate(2000, time.January, 1)

// minusInfinity is PostgreSQL's binary date before all others. In a key it stands for no date.
const minusInfinity = math.MinInt32

// dateCodec maps calendar.Date to date, and its zero value to NULL.
type dateCodec struct{ pgtype.DateCodec }

type datePlan struct{}

func registerDate(m *pgtype.Map) {
	m.RegisterType(&pgtype.Type{Name: "date", OID: pgtype.DateOID, Codec: dateCodec{}})
}

func (c dateCodec) PlanEncode(m *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, ok := value.(calendar.Date); ok && format == pgtype.BinaryFormatCode {
		return datePlan{}
	}
	return c.DateCodec.PlanEncode(m, oid, format, value)
}

func (c dateCodec) PlanScan(m *pgtype.Map, oid uint32, format int16, target any) pgtype.ScanPlan {
	if _, ok := target.(*calendar.Date); ok && format == pgtype.BinaryFormatCode {
		return datePlan{}
	}
	return c.DateCodec.PlanScan(m, oid, format, target)
}

func (datePlan) Encode(value any, buf []byte) ([]byte, error) {
	d := value.(calendar.Date)
	if d.IsZero() {
		return nil, nil
	}
	return binary.BigEndian.AppendUint32(buf, uint32(d-postgresEpoch)), nil
}

func (datePlan) Scan(src []byte, target any) error {
	*target.(*calendar.Date) = decodeDate(src)
	return nil
}

func decodeDate(raw []byte) calendar.Date {
	if raw == nil {
		return 0
	}
	days := int32(binary.BigEndian.Uint32(raw))
	if days == minusInfinity {
		return 0
	}
	return postgresEpoch + calendar.Date(days)
}

func decodeNumber(raw []byte) float64 {
	if raw == nil {
		return math.NaN()
	}
	return math.Float64frombits(binary.BigEndian.Uint64(raw))
}

func decodeBool(raw []byte) bool { return raw != nil && raw[0] != 0 }

// The constructors fail only on bad options.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		w, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest))
		return w
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		r, _ := zstd.NewReader(nil)
		return r
	})
)

func compress(plain []byte) []byte { return compressor().EncodeAll(plain, nil) }

func decompress(packed []byte) ([]byte, error) {
	plain, err := decompressor().DecodeAll(packed, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", model.ErrDamaged, err)
	}
	return plain, nil
}

// pack writes a body: JSON, which keeps every bit of a float, in zstd.
func pack[T any](body *T) ([]byte, error) {
	plain, err := json.Marshal(body)
	return compress(plain), err
}

func unpack[T any](packed []byte) (*T, error) {
	plain, err := decompress(packed)
	if err != nil {
		return nil, err
	}
	body := new(T)
	if err := json.Unmarshal(plain, body); err != nil {
		return nil, fmt.Errorf("%w: %w", model.ErrDamaged, err)
	}
	return body, nil
}
