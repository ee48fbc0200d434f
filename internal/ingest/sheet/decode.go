package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding names a text encoding.
type Encoding string

// The encodings.
const (
	UTF8        Encoding = "utf-8"
	UTF16LE     Encoding = "utf-16le"
	UTF16BE     Encoding = "utf-16be"
	Windows1252 Encoding = "windows-1252"
	ShiftJIS    Encoding = "shift-jis"
	utf32LE     Encoding = "utf-32le"
	utf32BE     Encoding = "utf-32be"
)

var encodings = map[Encoding]encoding.Encoding{
	UTF16LE:     unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	UTF16BE:     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	utf32LE:     utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	utf32BE:     utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	Windows1252: charmap.Windows1252,
	ShiftJIS:    japanese.ShiftJIS,
}

var byteOrderMarks = []struct {
	mark     string
	encoding Encoding
}{
	{"\xef\xbb\xbf", UTF8}, {"\xff\xfe\x00\x00", utf32LE}, {"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", UTF16LE}, {"\xfe\xff", UTF16BE},
}

// EncodingError is a fault that naming the right encoding would cure.
type EncodingError struct {
	LineError
	Try Encoding
}

// Decode returns a file's text and its encoding. A byte-order mark decides
// that, then the stated encoding if there is one, then the bytes. The
// text may share memory with data, which must not change while it is in use.
func Decode(data []byte, stated Encoding) (string, Encoding, error) {
	if _, err := new(LineGuard).Write(data); err != nil {
		return "", "", err
	}
	used := stated
	for _, b := range byteOrderMarks {
		if bytes.HasPrefix(data, []byte(b.mark)) {
			data = data[len(b.mark):]
			used = b.encoding
			break
		}
	}
	if used == "" {
		var err error
		used, err = detect(data)
		if err != nil {
			return "", "", err
		}
	}
	// Accented or Japanese text in an older encoding is almost never valid UTF-8.
	if (used == Windows1252 || used == ShiftJIS) && utf8.Valid(data) {
		used = UTF8
	}
	text, bad := convert(data, used)
	switch {
	case strings.IndexByte(text, 0) >= 0:
		return "", "", errors.New("this is not text, a workbook, Parquet, gzip or zip; save it as CSV or xlsx")
	case bad >= 0:
		message := fmt.Sprintf("a character here is not valid %s; save the whole file as UTF-8", used)
		return "", "", &EncodingError{LineError{lineOf(text[:bad]), message}, "NAME"}
	}
	return strings.TrimSuffix(text, "\x1a"), used, nil // DOS ends a file with Ctrl-Z
}

// convert decodes data, and returns where in the text it first failed, or -1.
func convert(data []byte, from Encoding) (text string, bad int) {
	if from == UTF8 {
		if utf8.Valid(data) {
			return unsafe.String(unsafe.SliceData(data), len(data)), -1 // A large file is not held twice.
		}
	} else if decoded, err := encodings[from].NewDecoder().Bytes(data); err == nil {
		data = decoded
	}
	text = string(data)
	return text, strings.IndexRune(text, utf8.RuneError)
}

func detect(data []byte) (Encoding, error) {
	var zeros [2]int // It counts them at even and at odd offsets.
	head := data[:min(len(data), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[1] > 4*zeros[0]:
		return UTF16LE, nil
	case zeros[0] > len(head)/8 && zeros[0] > 4*zeros[1]:
		return UTF16BE, nil
	case zeros[0]+zeros[1] > 0, mostlyUTF8(data):
		return UTF8, nil
	}
	if at := japaneseAt(data); at >= 0 {
		message := "the text here is not UTF-8 and may be Japanese; save the file as UTF-8"
		return "", &EncodingError{LineError{lineOf(string(data[:at])), message}, ShiftJIS}
	}
	if at := unlatinAt(data); at >= 0 {
		message := "the text here is not UTF-8 and does not look Western; save the file as UTF-8"
		return "", &EncodingError{LineError{lineOf(string(data[:at])), message}, "NAME"}
	}
	return Windows1252, nil
}

// unlatinAt returns the offset of a whole word outside ASCII, or -1. Western
// text has such letters only here and there.
func unlatinAt(data []byte) int {
	const word = 4
	run := 0
	for i, b := range data {
		run++
		if b <= 0xa0 { // The last of these is a no-break space.
			run = 0
		}
		if run == word {
			return i
		}
	}
	return -1
}

// mostlyUTF8 also holds for UTF-8 with a few stray bytes, which must be reported
// rather than read as another encoding.
func mostlyUTF8(data []byte) bool {
	if utf8.Valid(data) {
		return true
	}
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance >= 0
}

// japaneseAt returns the offset of text that is Shift-JIS rather than Western,
// or -1. Kana and common kanji start with the bytes that Windows-1252 gives to
// punctuation, and half-width kana take those of its symbols and capitals.
func japaneseAt(data []byte) int {
	if _, bad := convert(data, ShiftJIS); bad >= 0 {
		return -1
	}
	lead := func(b byte) bool { return b >= 0x81 && b <= 0x9f }
	kana := func(b byte) bool { return b >= 0xa6 && b <= 0xdf }
	for i := 0; i+3 < len(data); i++ {
		b := data[i : i+4]
		if lead(b[0]) && lead(b[2]) && b[1] >= 0x40 && b[3] >= 0x40 || kana(b[0]) && kana(b[1]) && kana(b[2]) {
			return i
		}
	}
	return -1
}
