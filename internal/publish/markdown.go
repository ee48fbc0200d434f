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

func (m *markdown) text(s string) {
	if strings.ContainsAny(s, "\\|<&[`*\r\n") {
		s = markdownEscaper.Replace(s)
	}
	m.body = append(m.body, s...)
}

func (m *markdown) line(prefix, format string, args ...any) {
	m.body = append(m.body, prefix...)
	m.text(fmt.Sprintf(format, args...))
	m.body = append(m.body, '\n')
}

func (m *markdown) title(format string, args ...any) { m.line("# ", format, args...); m.blank() }
func (m *markdown) item(format string, args ...any)  { m.line("- ", format, args...) }
func (m *markdown) blank()                           { m.body = append(m.body, '\n') }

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

func (m *markdown) cells(cells []string) {
	for _, cell := range cells {
		m.body = append(m.body, "| "...)
		m.text(cell)
		m.body = append(m.body, ' ')
	}
	m.body = append(m.body, "|\n"...)
}

func (m *markdown) file(name string) File { return File{name, m.body, m.rows} }

// percent writes a weight with four decimals, or nothing for none. Whole
// numbers format several times faster than fixed-point floats.
func percent(weight float64) string {
	if weight <= 0 {
		return ""
	}
	n := int(weight*1e6 + 0.5)
	return strconv.Itoa(n/10000) + "." + strconv.Itoa(10000 + n%10000)[1:] + "%"
}
