package calendar

import (
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/aa"
	"github.com/rickar/cal/v2/ca"
	"github.com/rickar/cal/v2/us"
)

// newYork trades on Columbus Day and Veterans Day.
var newYork = []*cal.Holiday{
	sundayToMonday(us.NewYear), // the year's last Friday stays open
	us.MlkDay,
	us.PresidentsDay,
	aa.GoodFriday,
	us.MemorialDay,
	since(2022, us.Juneteenth),
	us.IndependenceDay,
	us.LaborDay,
	us.ThanksgivingDay,
	us.ChristmasDay,

	once("2001-09-11", september11),
	once("2001-09-12", september11),
	once("2001-09-13", september11),
	once("2001-09-14", september11),
	once("2004-06-11", "Day of mourning for Ronald Reagan"),
	once("2007-01-02", "Day of mourning for Gerald Ford"),
	once("2012-10-29", "Hurricane Sandy"),
	once("2012-10-30", "Hurricane Sandy"),
	once("2018-12-05", "Day of mourning for George H. W. Bush"),
	once("2025-01-09", "Day of mourning for Jimmy Carter"),
}

// toronto trades on Easter Monday, 30 September and Remembrance Day.
var toronto = []*cal.Holiday{
	ca.NewYear,
	{
		Name:      "Family Day",
		StartYear: 2008,
		Month:     time.February,
		Weekday:   time.Monday,
		Offset:    3,
		Func:      cal.CalcWeekdayOffset,
	},
	ca.GoodFriday,
	ca.VictoriaDay,
	ca.CanadaDay,
	named("Civic Holiday", ca.CivicDay),
	ca.LabourDay,
	ca.ThanksgivingDay,
	ca.ChristmasDay,
	ca.BoxingDay,

	once("2001-09-11", september11),
	once("2001-09-12", september11),
}

const september11 = "Attacks of 11 September"
