package market

import (
	"regexp"
	"strconv"
)

// Tenor is when an exchange settles.
type Tenor string

// The tenors.
const (
	Spot     Tenor = "spot"
	OneMonth Tenor = "1M"
)

// Fixing names the time of day at which exchange rates are taken.
type Fixing string

// The fixings with fallback rules of their own.
const (
	London4pm  Fixing = "london-4pm"
	LondonNoon Fixing = "london-12pm"
	Tokyo10am  Fixing = "tokyo-10am"
)

var fixingName = regexp.MustCompile(`^(.+)-(\d{1,2})[:.]?(\d\d)?(am|pm)$`)

// cityOffsets are minutes east of UTC in standard time.
var cityOffsets = map[string]int{
	"wellington": 720, "sydney": 600, "tokyo": 540, "seoul": 540, "singapore": 480,
	"hong-kong": 480, "shanghai": 480, "mumbai": 330, "frankfurt": 60, "paris": 60,
	"zurich": 60, "london": 0, "utc": 0, "new-york": -300, "toronto": -300,
}

// minute places a fixing named like singapore-5:30pm in the UTC day.
func (f Fixing) minute() (int, bool) {
	parts := fixingName.FindStringSubmatch(string(f))
	if parts == nil {
		return 0, false
	}
	offset, known := cityOffsets[parts[1]]
	hour, _ := strconv.Atoi(parts[2])
	minute, _ := strconv.Atoi(parts[3])
	hour %= 12
	if parts[4] == "pm" {
		hour += 12
	}
	return hour*60 + minute - offset, known
}
