package calendar

import (
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/au"
	"github.com/rickar/cal/v2/jp"
	"github.com/rickar/cal/v2/nz"
)

// sydney trades on the holidays of single states, among them the Monday that
// some give for an Anzac Day on a weekend.
var sydney = []*cal.Holiday{
	au.NewYear,
	until(1992, except(mondayFrom(time.January, 26, au.AustraliaDay.Name), 1988)),
	since(1994, au.AustraliaDay), // in 1993 the states kept different days, and the exchange none
	au.GoodFriday,
	au.EasterMonday,
	au.AnzacDay,
	named(sovereignsBirthday, au.QueensBirthday),
	au.ChristmasDay,
	au.BoxingDay,

	once("1984-12-31", "New Year's Eve"),
	once("1988-01-25", "Bicentenary"),
	once("1988-01-26", au.AustraliaDay.Name),
	once("1990-12-31", "New Year's Eve"),
	once("1999-12-31", "Eve of the millennium"),
	once("2010-04-26", "ANZAC Day, moved from Sunday"),
	once("2011-04-26", "Easter Monday and ANZAC Day fell together"),
	once("2022-09-22", "Day of mourning for Elizabeth II"),
}

// newZealand trades on the regions' anniversary days.
var newZealand = []*cal.Holiday{
	nz.NewYear,
	nz.DayAfterNewYear,
	between(1974, 2013, yearly(time.February, 6, nz.WaitangiDay.Name)),
	since(2014, nz.WaitangiDay), // moves off a weekend
	nz.GoodFriday,
	nz.EasterMonday,
	until(2013, yearly(time.April, 25, nz.AnzacDay.Name)),
	since(2014, nz.AnzacDay), // moves off a weekend
	named(sovereignsBirthday, nz.KingsBirthday),
	between(2022, 2052, nz.Matariki), // no later date has been set
	nz.LabourDay,
	nz.ChristmasDay,
	nz.BoxingDay,

	once("2022-09-26", "Memorial day for Elizabeth II"),
}

const sovereignsBirthday = "Sovereign's Birthday"

// tokyo closes on Japan's national holidays and from 31 December to 3 January.
var tokyo = []*cal.Holiday{
	jp.NewYear,
	yearly(time.January, 2, "New Year holiday"),
	yearly(time.January, 3, "New Year holiday"),
	until(1999, sundayToMonday(yearly(time.January, 15, jp.ComingOfAgeDay.Name))),
	since(2000, jp.ComingOfAgeDay),
	except(jp.NationalFoundationDay, 1973), // a Sunday, and days in lieu began that April
	until(1988, named(jp.TheEmperorsBirthday.Name, jp.ShowaDay)),
	since(1989, jp.TheEmperorsBirthday),
	except(jp.VernalEquinoxDay, 1971), // a Sunday
	between(1989, 2006, named(jp.GreeneryDay.Name, jp.ShowaDay)),
	since(2007, jp.ShowaDay),
	between(1971, 2006, sundayToMonday(jp.ConstitutionMemorialDay)), // 1970 was a Sunday
	since(2007, jp.ConstitutionMemorialDay),
	between(1986, 2006, yearly(time.May, 4, citizensHoliday)),
	since(2007, jp.GreeneryDay),
	jp.ChildrensDay,
	between(1996, 2002, sundayToMonday(yearly(time.July, 20, jp.MarineDay.Name))),
	since(2003, jp.MarineDay),
	jp.MountainDay,
	until(2002, sundayToMonday(yearly(time.September, 15, jp.RespectForTheAgedDay.Name))),
	since(2003, jp.RespectForTheAgedDay),
	{Name: citizensHoliday, StartYear: 2003, Func: septemberBridge},
	jp.AutumnalEquinoxDay,
	until(1999, except(sundayToMonday(yearly(time.October, 10, jp.SportsDay.Name)), 1971)), // a Sunday
	since(2000, jp.SportsDay),
	jp.CultureDay,
	jp.LaborThanksgivingDay,
	yearly(time.December, 31, "New Year holiday"),

	once("1989-02-24", "Funeral of Emperor Showa"),
	once("1990-11-12", "Enthronement of Emperor Akihito"),
	once("1993-06-09", "Wedding of Crown Prince Naruhito"),
	once("2019-04-30", citizensHoliday),
	once("2019-05-01", "Accession of Emperor Naruhito"),
	once("2019-05-02", citizensHoliday),
	once("2019-10-22", "Enthronement of Emperor Naruhito"),
	once("2020-10-01", "Failure of the trading system"),
}

// citizensHoliday is a day between two national holidays, which Japan takes off too.
const citizensHoliday = "Citizens' holiday"

// septemberBridge returns the Tuesday between Respect for the Aged Day and an
// equinox on a Wednesday. The library lists these only up to 2032.
func septemberBridge(_ *cal.Holiday, year int) time.Time {
	equinox, _ := jp.AutumnalEquinoxDay.Calc(year)
	if equinox.Weekday() != time.Wednesday {
		return time.Time{}
	}
	return equinox.AddDate(0, 0, -1)
}
