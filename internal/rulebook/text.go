package rulebook

import (
	"bytes"
	"strings"
	"unicode"

	utf16 "golang.org/x/text/encoding/unicode"
)

// Limits on one file, far above real use.
const (
	maxBytes   = 8 << 20
	maxNesting = 32
	maxValues  = 1_000_000 // with every alias expanded
)

const notUTF8 = "this text is neither UTF-8 nor UTF-16, and its code page cannot be told; save the file as UTF-8"

// text returns the source as UTF-8 with plain line ends and spaces.
func (r *reader) text(source []byte) (string, bool) {
	if len(source) > maxBytes {
		r.fail(0, "", "the file is larger than %d MiB; split the rulebook, "+
			"or move lists of members to the members table", maxBytes>>20)
		return "", false
	}
	plain := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00A0", " ", "\uFEFF", "")
	text := plain.Replace(toUTF8(source))
	for i, line := range strings.Split(text, "\n") {
		content := strings.TrimLeftFunc(line, unicode.IsSpace)
		switch indent := line[:len(line)-len(content)]; {
		case content == "" || content[0] == '#':
		case strings.ContainsFunc(line, func(c rune) bool { return c < ' ' && c != '\t' }):
			r.fail(i+1, "", notUTF8)
			return "", false
		case strings.Trim(indent, " ") != "":
			r.fail(i+1, "",
				"the line is indented with a tab or a wide space, which YAML does not allow; indent with plain spaces")
			return "", false
		}
	}
	// The parser trips over tabs even where YAML allows them.
	return strings.ReplaceAll(text, "\t", " "), true
}

// toUTF8 decodes UTF-16, with or without its mark. Bad bytes become U+FFFD,
// which does no harm in a comment and is refused in a value.
func toUTF8(source []byte) string {
	decoded := source
	switch {
	case len(source) < 2:
	case bytes.HasPrefix(source, []byte{0xFF, 0xFE}) || source[1] == 0:
		decoded, _ = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM).NewDecoder().Bytes(source)
	case bytes.HasPrefix(source, []byte{0xFE, 0xFF}) || source[0] == 0:
		decoded, _ = utf16.UTF16(utf16.BigEndian, utf16.UseBOM).NewDecoder().Bytes(source)
	}
	return strings.ToValidUTF8(string(decoded), string(unicode.ReplacementChar))
}
