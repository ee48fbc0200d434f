package ingest

import (
	"regexp"
	"slices"
	"strings"
)

// titleRemark matches the words of a title that change what the figures under it mean.
var titleRemark = regexp.MustCompile(`(?i)\bin (?:thousands|millions|billions|pence|cents|basis points)\b|` +
	`\b(?:split|dividend)[- ]adjusted|\badjusted (?:for|clos\w+|prices?)\b|\bper 10+ (?:units|` +
	`shares)\b|単位[:：] ?(?:千|百万)`)

// readTitle takes a currency from the rows above a header, and warns of a unit or an adjustment there.
func readTitle(p *plan) {
	if !slices.Contains(quantityTables, p.table.Name) {
		return
	}
	for _, row := range p.header.above {
		code, isCurrency := currencyCode(row.Cell(1))
		if isCurrency && len(row.Cells) == 2 && slices.Contains(currencyHeadings, normalise(row.Cell(0))) {
			p.currency = code
		}
		text := strings.Join(row.Cells, " ")
		if remark := titleRemark.FindString(text); remark != "" && !p.header.has(adjustedHeadings...) {
			p.warn("line %d says %s, which was not applied; if it is true of the columns that are read, "+
				"give their figures unadjusted and in single units", row.Line, quoted(remark))
		}
	}
}
