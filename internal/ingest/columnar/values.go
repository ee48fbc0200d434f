package columnar

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Machines and containers may have no zone database.
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// column is a column of plain values.
type column struct {
	name     string
	index    int // It is the position among the file's leaves.
	optional bool
	numeric  bool
	format   func(parquet.Value) string
}

func (c column) text(v parquet.Value) string {
	if v.IsNull() {
		return ""
	}
	return c.format(v)
}

// columnsOf returns the plain columns, and the names of the others. The index of
// a pandas table comes first, as it does in that table's CSV.
func columnsOf(file *parquet.File) (columns []column, nested []string) {
	notes := pandasNotesOf(file)
	for _, leaf := range file.Root().Columns() {
		if !leaf.Leaf() || leaf.Repeated() {
			nested = append(nested, leaf.Name())
			continue
		}
		c := column{name: leaf.Name(), index: leaf.Index(), optional: leaf.Optional()}
		c.format, c.numeric = formatOf(leaf.Type(), notes.zoneOf(c.name))
		isIndex := len(notes.Index) > 0 && string(notes.Index[0]) == strconv.Quote(c.name)
		if c.name == "__index_level_0__" {
			c.name = ""
			isIndex = true
		}
		if isIndex {
			columns = slices.Insert(columns, 0, c)
		} else {
			columns = append(columns, c)
		}
	}
	return columns, nested
}

// formatOf returns how to write values of a type without losing anything.
func formatOf(t parquet.Type, zone *time.Location) (write func(parquet.Value) string, numeric bool) {
	var logical format.LogicalTypeValue
	if described := t.LogicalType(); described != nil {
		logical = described.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return dateText, false
	case *format.TimestampType:
		return timestampFormat(l, zone), false
	case *format.TimeType:
		return func(v parquet.Value) string { return instant(v.Int64(), l.Unit).Format(time.TimeOnly) }, false
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, int(l.Scale)) }, true
	case *format.IntType:
		if !l.IsSigned {
			return unsignedText, true
		}
	case *format.UUIDType:
		return func(v parquet.Value) string { return uuid.UUID(v.ByteArray()).String() }, false
	}
	return physicalText, t.Kind() == parquet.Float || t.Kind() == parquet.Double
}

func physicalText(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.FormatInt(v.Int64(), 10)
	case parquet.Int96:
		return legacyTimestampText(v)
	case parquet.Float:
		return floatText(float64(v.Float()), 32)
	case parquet.Double:
		return floatText(v.Double(), 64)
	case parquet.ByteArray, parquet.FixedLenByteArray:
	}
	raw := v.ByteArray()
	if !utf8.Valid(raw) || slices.Contains(raw, 0) {
		return "0x" + hex.EncodeToString(raw)
	}
	return string(raw)
}

// floatText gives the shortest decimal that is the same number, so that 100.1
// in four bytes is 100.1 and not 100.09999847. pandas writes NaN for no value.
func floatText(x float64, bits int) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}

func unsignedText(v parquet.Value) string {
	if v.Kind() == parquet.Int32 {
		return strconv.FormatUint(uint64(v.Uint32()), 10)
	}
	return strconv.FormatUint(v.Uint64(), 10)
}

// decimalText writes an unscaled whole number with its point in place, and
// without the zeros that pad it to the column's scale.
func decimalText(v parquet.Value, scale int) string {
	const maxDigits = 100 // The widest decimal has 76.
	unscaled := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		unscaled.SetInt64(v.Int64())
	} else if raw := v.ByteArray(); len(raw) <= maxDigits {
		unscaled = twosComplement(raw)
	} else {
		return physicalText(v)
	}
	digits := unscaled.String()
	if scale == 0 {
		return digits
	}
	if scale < 0 || scale > maxDigits {
		return digits + "e" + strconv.Itoa(-scale)
	}
	sign := ""
	if unscaled.Sign() < 0 {
		sign = "-"
		digits = digits[1:]
	}
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	point := len(digits) - scale
	decimals := strings.TrimRight(digits[point:], "0")
	return strings.TrimSuffix(sign+digits[:point]+"."+decimals, ".")
}

func twosComplement(raw []byte) *big.Int {
	n := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	return n
}

const secondsPerDay = 24 * 60 * 60

func dateText(v parquet.Value) string {
	return time.Unix(int64(v.Int32())*secondsPerDay, 0).UTC().Format(time.DateOnly)
}

func instant(ticks int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(ticks).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(ticks).UTC()
	}
	return time.Unix(0, ticks).UTC()
}

// timestampFormat writes an instant with its offset, so that the reader can tell
// when the day depends on the zone, and a time on the clock without one.
func timestampFormat(t *format.TimestampType, zone *time.Location) func(parquet.Value) string {
	if t.IsAdjustedToUTC {
		return func(v parquet.Value) string { return stampText(instant(v.Int64(), t.Unit).In(zone), time.RFC3339) }
	}
	return func(v parquet.Value) string { return stampText(instant(v.Int64(), t.Unit), time.DateTime) }
}

// legacyTimestampText reads the form of Spark and Impala: nanoseconds into a Julian day, in UTC.
func legacyTimestampText(v parquet.Value) string {
	const julianDayOf1970 = 2440588
	parts := v.Int96()
	days := int64(parts[2]) - julianDayOf1970
	nanoseconds := int64(parts[1])<<32 | int64(parts[0])
	return stampText(time.Unix(days*secondsPerDay, nanoseconds).UTC(), time.RFC3339)
}

// stampText writes midnight as the date that it stands for.
func stampText(t time.Time, layout string) string {
	if hour, minute, second := t.Clock(); hour+minute+second == 0 {
		return t.Format(time.DateOnly)
	}
	return t.Format(layout)
}

// pandasNotes is what pandas records beside a table. Parquet itself keeps an
// instant in UTC and forgets the zone that it was in.
type pandasNotes struct {
	Index   []json.RawMessage `json:"index_columns"` // Each is a name, or describes a range of numbers.
	Columns []struct {
		Name     string `json:"field_name"`
		Metadata struct {
			Zone string `json:"timezone"`
		} `json:"metadata"`
	} `json:"columns"`
}

func pandasNotesOf(file *parquet.File) (notes pandasNotes) {
	text, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(text), &notes) // Without notes the instants stay in UTC, and say so.
	return notes
}

func (n pandasNotes) zoneOf(column string) *time.Location {
	for _, c := range n.Columns {
		name := c.Metadata.Zone
		if c.Name != column || name == "" || name == "Local" {
			continue
		}
		if offset, err := time.ParseInLocation("-07:00", name, time.UTC); err == nil {
			return offset.Location()
		}
		if zone, err := time.LoadLocation(name); err == nil {
			return zone
		}
	}
	return time.UTC
}
