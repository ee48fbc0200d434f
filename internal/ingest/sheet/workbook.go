package sheet

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"example.com/indexflow/internal/ingest/cell"
)

// Workbook returns the visible worksheets of an xlsx file that have rows. It also
// returns the named one if that is hidden.
func Workbook(data []byte, also string) (sheets []Sheet, err error) {
	defer func() {
		if r := recover(); r != nil { // The library trusts the references in a file.
			sheets = nil
			err = unreadable(fmt.Errorf("%v", r))
		}
	}()
	if err := checkWorkbook(data); err != nil {
		return nil, unreadable(err)
	}
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		UnzipSizeLimit:    MaxWorkbook,
		UnzipXMLSizeLimit: MaxWorkbook,
	})
	if err != nil {
		return nil, unreadable(err)
	}
	defer file.Close()

	epoch := cell.Epoch1900
	if props, err := file.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		epoch = cell.Epoch1904
	}
	w := workbook{file: file, cellsLeft: MaxCells, lookupsLeft: 2000}
	for _, name := range file.GetSheetList() {
		if visible, _ := file.GetSheetVisible(name); !visible && !strings.EqualFold(name, also) {
			continue
		}
		rows, err := w.rows(name)
		if err != nil {
			return nil, unreadable(err)
		}
		if len(rows) > 0 {
			sheets = append(sheets, Sheet{
				Name:    name,
				Epoch:   epoch,
				Numeric: w.numeric(name, rows),
				Rows:    inMemory(rows),
			})
		}
	}
	return sheets, nil
}

func inMemory(rows []Row) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func unreadable(err error) error {
	return fmt.Errorf("the workbook cannot be read (%w); save it again, as xlsx or CSV", err)
}

type workbook struct {
	file        *excelize.File
	cellsLeft   int
	lookupsLeft int // Each formula without a result costs a search.
}

// rows reads a worksheet both as stored and as shown, since a percentage and an id
// with leading zeros are told only by their format.
func (w *workbook) rows(sheet string) ([]Row, error) {
	stored, err := w.file.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	shown, err := w.file.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer shown.Close()

	var rows []Row
	for line := 1; stored.Next() && shown.Next(); line++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		looks, err := shown.Columns()
		if err != nil {
			return nil, err
		}
		w.cellsLeft -= len(cells) + 1
		if w.cellsLeft < 0 {
			return nil, errTooManyCells
		}
		for i, text := range cells {
			cells[i] = cellText(cell.Trim(text), Row{Cells: looks}.Cell(i))
			if text == "" && w.uncalculated(sheet, i, line) {
				cells[i] = cell.Uncalculated
			}
		}
		if len(cells) > 0 {
			rows = append(rows, Row{Line: line, Cells: cells})
		}
	}
	return rows, stored.Error()
}

func (w *workbook) numeric(sheet string, rows []Row) map[int]bool {
	numeric := map[int]bool{}
	for _, row := range rows {
		for column, text := range row.Cells {
			if _, seen := numeric[column]; seen {
				continue
			}
			if mark, certain := cell.MarkOf(text); mark == cell.Point && !certain {
				name, _ := excelize.CoordinatesToCellName(column+1, row.Line)
				kind, _ := w.file.GetCellType(sheet, name)
				numeric[column] = kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber
			}
		}
	}
	return numeric
}

// uncalculated reports whether an empty cell is a formula that was never
// calculated, as in a workbook that a program wrote.
func (w *workbook) uncalculated(sheet string, column, line int) bool {
	w.lookupsLeft--
	if w.lookupsLeft < 0 {
		return false
	}
	name, _ := excelize.CoordinatesToCellName(column+1, line)
	formula, _ := w.file.GetCellFormula(sheet, name)
	kind, _ := w.file.GetCellType(sheet, name)
	givesEmptyText := kind == excelize.CellTypeFormula && strings.Contains(formula, `""`)
	return formula != "" && !givesEmptyText
}

// A spreadsheet stores a ratio that was typed as 3:2 as the time 03:02, in days.
var shownAsTime = regexp.MustCompile(`\d:\d`)

// longestTime is the most days that are a time of day or a duration, and not a date.
const longestTime = 100

func cellText(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || stored == shown || math.IsInf(x, 0) || math.IsNaN(x):
		return stored
	case strings.Contains(shown, "%") && isScaled(x, shown):
		return strconv.FormatFloat(cell.Shift(x, 2), 'f', -1, 64) + "%"
	case shownAsTime.MatchString(shown) && x >= 0 && x < longestTime:
		seconds := int(math.Round(x * 24 * 60 * 60))
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	case strings.TrimLeft(shown, "0") == stored:
		return shown
	}
	return stored
}

// isScaled tells the format 0.00%, which shows a hundred times the value, from
// 0.00"%", which only adds the sign.
func isScaled(x float64, shown string) bool {
	n, err := cell.ParseNumber(cell.Trim(shown), cell.Point)
	return err != nil || n.Value == 0 || math.Abs(n.Value-float64(100*x)) < math.Abs(n.Value-x)
}
