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
	since(1998, us.MlkDay),
	once("1970-02-23", "Washington's Birthday"),
	since(1971, us.PresidentsDay),
	aa.GoodFriday,
	since(1971, us.MemorialDay), // in 1970 it fell on a Saturday
	since(2022, us.Juneteenth),
	us.IndependenceDay,
	us.LaborDay,
	us.ThanksgivingDay,
	us.ChristmasDay,

	once("1972-11-07", election),
	once("1972-12-28", "Funeral of Harry Truman"),
	once("1973-01-25", "Funeral of Lyndon Johnson"),
	once("1976-11-02", election),
	once("1977-07-14", "Blackout in New York City"),
	once("1980-11-04", election),
	once("1985-09-27", "Hurricane Gloria"),
	once("1994-04-27", "Funeral of Richard Nixon"),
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
	since(2008, onWeekday(time.February, time.Monday, 3, "Family Day")),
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

const (
	september11 = "Attacks of 11 September"
	election    = "Presidential election"
)
