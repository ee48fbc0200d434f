package ingest

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
)

// role is what a row is.
type role int

const (
	data     role = iota
	filler        // It is a blank row, a comment, the title or the header.
	remark        // It is words, which are a footer if no data follows.
	filtered      // It is data that the setting where leaves out.
)

// eachRow visits rows with their roles. Its error says what ended them early.
func (r *rowReader) eachRow(rows sheet.Rows, visit func(sheet.Row, role)) error {
	for row, err := range rows {
		if err != nil {
			return err
		}
		visit(row, r.nextRole(row))
	}
	return nil
}

// nextRole returns the role of the row that follows those that it was given before.
func (r *rowReader) nextRole(row sheet.Row) role {
	if row.Line <= max(r.plan.header.line, r.plan.header.lastLabel) {
		return filler
	}
	is := r.roleOf(row)
	switch {
	case is != data:
	case r.plan.fullRows && r.isLegend(row, r.inFooter):
		is = remark
	case len(r.conditions) > 0 && r.isFilteredOut(row):
		is = filtered
	}
	r.inFooter = is == remark || is == filler && r.inFooter
	return is
}

// roleOf errs toward data, where a fault is reported, over a remark, which is dropped.
func (r *rowReader) roleOf(row sheet.Row) role {
	if r.isAnchored(row) {
		return data
	}
	at := slices.IndexFunc(row.Cells, func(text string) bool { return text != "" })
	switch {
	case at < 0, r.isComment(row, row.Cells[at]), isRule(row), r.repeatsHeader(row):
		return filler
	case r.startsFooter(row, row.Cells[at]), r.isSentence(row, at):
		return remark
	}
	return data
}

// isLegend reports whether a row describes the columns of a wide file, with words
// in place of a date. One with numbers counts only after another remark.
func (r *rowReader) isLegend(row sheet.Row, inFooter bool) bool {
	if !slices.Equal(r.dateColumns, []int{0}) {
		return false
	}
	label := row.Cell(0)
	if strings.ContainsFunc(label, unicode.IsDigit) || !strings.ContainsFunc(label, unicode.IsLetter) {
		return false
	}
	return inFooter || filled(row) > 1 && !slices.ContainsFunc(row.Cells, cell.IsNumber)
}

func (r *rowReader) isComment(row sheet.Row, first string) bool {
	return first == "#" || strings.HasPrefix(first, "# ") ||
		first[0] == '#' && filled(row) < r.needed && !cell.IsBlank(first)
}

// isRule reports whether a row is only dashes or the like.
func isRule(row sheet.Row) bool {
	return !slices.ContainsFunc(row.Cells, func(text string) bool { return strings.ContainsFunc(text, isAlphanumeric) })
}

var (
	footerWord = regexp.MustCompile(`(?i)^(?:(?:grand |sub)?totals?|totale|totaal|sum|summe|gesamt|` +
		`average|count|rows|` +
		`records|end|eof|trailer|sources?|quelle|fuente|fonte|notes?|copyright|disclaimer|generated|exported|` +
		`downloaded|created|printed|page)\b`)
	// footerSign starts a note, a source or a total, and never an id.
	footerSign = regexp.MustCompile(`(?i)^(?:[©*※†]|[(（]?注[)）:：\d]|注記|備考|出典|出所|合計|総計|合计|总计|總計|` +
		`资料来源|資料來源|数据来源|합계|총계|출처|итого|всего|источник|примечани|σύνολο|πηγή|المجموع|المصدر|סה"כ|מקור|รวม|ที่มา)`)
)

// startsFooter reports whether a row starts with a word such as Total or Source.
func (r *rowReader) startsFooter(row sheet.Row, first string) bool {
	// SUM and NOTE are stocks.
	couldBeID := first == strings.ToUpper(first) && !strings.ContainsAny(first, " :") && first != "TOTAL" &&
		first != "EOF"
	if !footerSign.MatchString(first) && (couldBeID || !footerWord.MatchString(first)) {
		return false
	}
	cells := filled(row)
	return cells < r.needed || len(r.dateColumns) > 0 || cells == 1
}

// isSentence reports whether a row is prose. Its first cell that is not empty is at a position.
func (r *rowReader) isSentence(row sheet.Row, at int) bool {
	first := row.Cells[at]
	length := wordCount(first)
	isProse := length >= 4 || strings.ContainsFunc(first,
		func(c rune) bool { return unicode.IsLower(c) || isCaseless(c) })
	hasNumber := slices.ContainsFunc(r.numberColumns, func(i int) bool { return cell.IsNumber(row.Cell(i)) })
	if !isProse || hasNumber || r.securities.has(first) {
		return false
	}
	cells := filled(row)
	isShort := cells < max(r.needed, 2)
	isDated := len(r.dateColumns) > 0
	switch {
	case !isDated && isName(first):
		return false
	case length >= 5 && (isShort || at == 0 && r.startsWithKey()):
		return true
	case isShort && (strings.Contains(first, ": ") || strings.HasSuffix(first, ":") ||
		strings.ContainsAny(first, "：。")):
		return true
	}
	return cells == 1 && isDated && (length > 2 || length == 2 && !row.Unended)
}

// isCaseless reports whether a character is a letter of a script without capitals, such as Japanese or Arabic.
func isCaseless(c rune) bool { return unicode.Is(unicode.Lo, c) }

// isName reports whether a text without spaces or punctuation is short enough to
// be a company's name, which a list in Japanese or Chinese may have as its id.
func isName(text string) bool {
	const longest = 25
	return len([]rune(text)) <= longest && !strings.ContainsAny(text, " 。、，．：:！")
}

// wordCount takes two characters for a word in the scripts that put no spaces between words.
func wordCount(text string) int {
	unspaced := 0
	for _, c := range text {
		if unicode.In(c, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai, unicode.Lao,
			unicode.Khmer, unicode.Myanmar) {
			unspaced++
		}
	}
	return max(len(strings.Fields(text)), unspaced/2)
}

// startsWithKey reports whether the first column is a date or an id, which a
// sentence cannot be.
func (r *rowReader) startsWithKey() bool {
	b := r.plan.bindings[0]
	for i, f := range b.fields {
		if b.sources[i].column == 0 && (f.Name == "date" || f.Name == "id") {
			return true
		}
	}
	return false
}

// isAnchored reports whether a row has a date, or in securities a currency,
// where one belongs.
func (r *rowReader) isAnchored(row sheet.Row) bool {
	if r.listsSecurities {
		_, ok := currencyCode(row.Cell(r.plan.bindings[0].source("currency").column))
		return ok
	}
	for _, column := range r.dateColumns {
		if text := row.Cell(column); text != "" {
			if text == r.lastDateText {
				return true
			}
			_, err := r.date(text)
			return err == nil
		}
	}
	return false
}

func (r *rowReader) repeatsHeader(row sheet.Row) bool {
	return slices.EqualFunc(row.Cells[:width(row)], r.plan.header.headings, func(text string, h heading) bool {
		return strings.EqualFold(text, h.text)
	})
}
