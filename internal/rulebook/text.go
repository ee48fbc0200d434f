package rulebook

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
)

// Limits on one file, far above real use.
const (
	maxBytes   = 8 << 20
	maxNesting = 32
	maxValues  = 1_000_000 // with every alias expanded
)

// text returns the source as UTF-8 with plain line ends.
func (r *reader) text(source []byte) (string, bool) {
	if len(source) > maxBytes {
		r.fail(0, "", "the file is larger than %d MiB; split the rulebook, or move lists of members to the members table", maxBytes>>20)
		return "", false
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(toUTF8(source), "\uFEFF"))
	for i, line := range strings.Split(text, "\n") {
		content := strings.TrimLeftFunc(line, unicode.IsSpace)
		indent := line[:len(line)-len(content)]
		switch {
		case strings.ContainsFunc(line, func(c rune) bool { return unicode.IsControl(c) && c != '\t' || c == utf8.RuneError }):
			r.fail(i+1, "", "this is not text in a known encoding; save the file as UTF-8")
			return "", false
		case content == "" || content[0] == '#':
		case strings.Contains(indent, "\t"):
			r.fail(i+1, "", "the line is indented with a tab, which YAML does not allow; indent with spaces")
			return "", false
		case strings.Trim(indent, " ") != "":
			r.fail(i+1, "", "the line is indented with no-break spaces, as text pasted from a document often is; indent with plain spaces")
			return "", false
		}
	}
	// The parser trips over tabs even where YAML allows them.
	return strings.ReplaceAll(text, "\t", " "), true
}

// toUTF8 decodes UTF-16, with or without its mark, and reads what is not valid
// UTF-8 as Windows-1252. These decoders replace bad bytes rather than fail.
func toUTF8(source []byte) string {
	decoded := source
	switch {
	case len(source) < 2:
	case bytes.HasPrefix(source, []byte{0xFF, 0xFE}) || source[1] == 0:
		decoded, _ = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM).NewDecoder().Bytes(source)
	case bytes.HasPrefix(source, []byte{0xFE, 0xFF}) || source[0] == 0:
		decoded, _ = utf16.UTF16(utf16.BigEndian, utf16.UseBOM).NewDecoder().Bytes(source)
	case !utf8.Valid(source):
		decoded, _ = charmap.Windows1252.NewDecoder().Bytes(source)
	}
	return string(decoded)
}
