package publish

import (
	"fmt"
	"strconv"
	"strings"
)

// markdown builds a page in which users' text stays text.
type markdown struct {
	body []byte
	rows int
}

var markdownEscaper = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "<", "&lt;", "&", "&amp;", "[", `\[`, "`", "\\`", "*", `\*`, "\r", " ", "\n", " ")

var markdownSpecial = newByteSet("\\|<&[`*\r\n")

func (m *markdown) text(s string) {
	if markdownSpecial.in(s) {
		s = markdownEscaper.Replace(s)
	}
	m.body = append(m.body, s...)
}

func (m *markdown) line(prefix, format string, args ...any) {
	m.body = append(m.body, prefix...)
	m.text(fmt.Sprintf(format, args...))
	m.body = append(m.body, '\n')
}

func (m *markdown) title(format string, args ...any) {
	m.line("# ", format, args...)
	m.blank()
}

func (m *markdown) item(format string, args ...any) { m.line("- ", format, args...) }
func (m *markdown) blank()                          { m.body = append(m.body, '\n') }

func (m *markdown) section(name string) {
	m.line("\n## ", "%s", name)
	m.blank()
}

// header starts a table whose first columns hold text and the rest numbers.
func (m *markdown) header(textColumns int, names ...string) {
	m.cells(names)
	rule := strings.Repeat("|---", textColumns) + strings.Repeat("|--:", len(names)-textColumns)
	m.body = append(m.body, rule+"|\n"...)
}

func (m *markdown) row(cells ...string) {
	m.cells(cells)
	m.rows++
}

func (m *markdown) cell(s string) {
	m.body = append(m.body, "| "...)
	m.text(s)
	m.body = append(m.body, ' ')
}

func (m *markdown) cells(cells []string) {
	for _, cell := range cells {
		m.cell(cell)
	}
	m.endRow()
}

func (m *markdown) endRow() { m.body = withRoom(append(m.body, "|\n"...)) }

func (m *markdown) file(name string) File { return File{Name: name, Body: m.body, Rows: m.rows} }

// percentCell writes a weight with four decimals, or nothing for none. Whole
// numbers format several times faster than fixed-point floats.
func (m *markdown) percentCell(weight float64) {
	m.body = append(m.body, "| "...)
	if weight > 0 {
		n := int64(float64(weight*1e6) + 0.5)
		m.body = append(strconv.AppendInt(m.body, n/1e4, 10), '.',
			'0'+byte(n/1000%10), '0'+byte(n/100%10), '0'+byte(n/10%10), '0'+byte(n%10), '%')
	}
	m.body = append(m.body, ' ')
}
