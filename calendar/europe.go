package calendar

import (
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/aa"
	"github.com/rickar/cal/v2/de"
	"github.com/rickar/cal/v2/gb"
)

// london closes on the bank holidays of England and Wales.
var london = []*cal.Holiday{
	since(1974, gb.NewYear),
	gb.GoodFriday,
	gb.EasterMonday,
	since(1978, except(named(earlyMay, gb.EarlyMay), 1995, 2020)), // moved for VE Day
	except(gb.SpringHoliday, 1977, 2002, 2012, 2022),              // moved for the jubilees
	gb.SummerHoliday,
	gb.ChristmasDay,
	gb.BoxingDay,

	once("1973-11-14", "Royal wedding"),
	once("1977-06-06", gb.SpringHoliday.Name),
	once("1977-06-07", "Silver Jubilee"),
	once("1981-07-29", "Royal wedding"),
	once("1995-05-08", gb.VEDay.Name),
	once("1999-12-31", "Eve of the millennium"),
	once("2002-06-03", "Golden Jubilee"),
	once("2002-06-04", gb.SpringHoliday.Name),
	once("2011-04-29", "Royal wedding"),
	once("2012-06-04", gb.SpringHoliday.Name),
	once("2012-06-05", "Diamond Jubilee"),
	gb.VEDay,
	gb.SpringHoliday2022,
	gb.PlatinumJubilee,
	once("2022-09-19", "State funeral of Elizabeth II"),
	gb.CoronationDay,
}

const earlyMay = "Early May Bank Holiday"

// xetra trades on Ascension Day, and in most years on Whit Monday and 3 October.
var xetra = []*cal.Holiday{
	aa.NewYear,
	aa.GoodFriday,
	aa.EasterMonday,
	named("Labour Day", aa.WorkersDay),
	between(2015, 2021, named("Whit Monday", aa.PentecostMonday)),
	between(2014, 2021, named("Day of German Unity", de.DeutschenEinheit)),
	yearly(time.December, 24, "Christmas Eve"),
	aa.ChristmasDay,
	named("Boxing Day", aa.ChristmasDay2),
	yearly(time.December, 31, "New Year's Eve"),

	once("2007-05-28", "Whit Monday"),
	once("2017-10-31", "500th anniversary of the Reformation"),
}
