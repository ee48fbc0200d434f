package cell

import "example.com/indexflow/calendar"

// Orders works out the order of a file's dates from all of them.
type Orders struct {
	misfits     [3]int // It counts the dates that each order cannot read.
	first, last [3]calendar.Date
	differ      [3][3]bool
}

// Add counts a date as evidence.
func (o *Orders) Add(d Date) {
	if d.IsPlain() {
		return
	}
	for i, day := range d {
		if day == 0 {
			o.misfits[i]++
			continue
		}
		if o.first[i] == 0 || day < o.first[i] {
			o.first[i] = day
		}
		o.last[i] = max(o.last[i], day)
		for j, other := range d {
			o.differ[i][j] = o.differ[i][j] || day != other
		}
	}
}

// Likely returns the orders that read the most dates, leaving out any that
// reads them just as an earlier one does. More than one means that the order
// cannot be told.
func (o *Orders) Likely() []Order {
	fewest := min(o.misfits[DayFirst], o.misfits[MonthFirst], o.misfits[YearFirst])
	var likely []Order
	for order := DayFirst; order <= YearFirst; order++ {
		if o.misfits[order] > fewest {
			continue
		}
		// Nearly every column with two-digit years could be year first. It is
		// believed only if that does not scatter the dates more widely.
		if len(likely) > 0 && (!o.differ[order][likely[0]] || order == YearFirst && o.span(order) > o.span(likely[0])) {
			continue
		}
		likely = append(likely, order)
	}
	return likely
}

func (o *Orders) span(order Order) int { return o.last[order].Sub(o.first[order]) }
