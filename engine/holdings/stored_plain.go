package holdings

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/indexflow/engine/market"
)

// readPlain reads valid JSON several times faster than encoding/json, if it is written as
// MarshalJSON writes positions without sleeves or escaped ids. Otherwise it reports false.
func readPlain(data []byte) (columns, bool) {
	text := &plainText{rest: string(data), ok: true}
	var c columns
	c.IDs = readList(text, `{"ids":[`, readID)
	c.Shares = readList(text, `,"shares":[`, readFloat)
	c.Prices = readList(text, `,"prices":[`, readFloat)
	c.Slots = readList(text, `,"rates":[`, readInt)
	c.Factors = readList(text, `,"factors":[`, readFloat)
	return c, text.ok && text.rest == "}"
}

// plainText is what is left to read, for as long as all has been as expected.
type plainText struct {
	rest string
	ok   bool
}

// readList reads an opening, and the values up to the next closing bracket.
func readList[T any](text *plainText, opening string, read func(string) (T, bool)) []T {
	rest, opens := strings.CutPrefix(text.rest, opening)
	list, rest, closes := strings.Cut(rest, "]")
	text.rest = rest
	text.ok = text.ok && opens && closes
	if !text.ok {
		return nil
	}
	values := make([]T, 0, strings.Count(list, ",")+1)
	for item := range strings.SplitSeq(list, ",") {
		value, ok := read(item)
		text.ok = text.ok && ok
		values = append(values, value)
	}
	return values
}

// readID refuses the pieces of an id with a comma or a bracket, since they lack a quote.
func readID(item string) (market.ID, bool) {
	if len(item) < 2 || item[0] != '"' || item[len(item)-1] != '"' {
		return "", false
	}
	id := item[1 : len(item)-1]
	for i := range len(id) {
		if id[i] == '\\' || id[i] == '"' || id[i] >= utf8.RuneSelf {
			return "", false
		}
	}
	return market.ID(id), true
}

func readFloat(item string) (float64, bool) {
	value, err := strconv.ParseFloat(item, 64)
	return value, err == nil
}

func readInt(item string) (int, bool) {
	value, err := strconv.Atoi(item)
	return value, err == nil
}
