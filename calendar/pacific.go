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
	au.AustraliaDay,
	au.GoodFriday,
	au.EasterMonday,
	au.AnzacDay,
	named(sovereignsBirthday, au.QueensBirthday),
	au.ChristmasDay,
	au.BoxingDay,

	once("2010-04-26", "ANZAC Day, moved from Sunday"),
	once("2011-04-26", "Easter Monday and ANZAC Day fell together"),
	once("2022-09-22", "Day of mourning for Elizabeth II"),
}

// newZealand trades on the regions' anniversary days.
var newZealand = []*cal.Holiday{
	nz.NewYear,
	nz.DayAfterNewYear,
	until(2013, yearly(time.February, 6, nz.WaitangiDay.Name)),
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
	jp.ComingOfAgeDay,
	jp.NationalFoundationDay,
	jp.TheEmperorsBirthday,
	jp.VernalEquinoxDay,
	until(2006, named(jp.GreeneryDay.Name, jp.ShowaDay)),
	since(2007, jp.ShowaDay),
	jp.ConstitutionMemorialDay,
	until(2006, yearly(time.May, 4, citizensHoliday)),
	since(2007, jp.GreeneryDay),
	jp.ChildrensDay,
	until(2002, sundayToMonday(yearly(time.July, 20, jp.MarineDay.Name))),
	since(2003, jp.MarineDay),
	jp.MountainDay,
	until(2002, sundayToMonday(yearly(time.September, 15, jp.RespectForTheAgedDay.Name))),
	since(2003, jp.RespectForTheAgedDay),
	{Name: citizensHoliday, StartYear: 2003, Func: septemberBridge},
	jp.AutumnalEquinoxDay,
	jp.SportsDay,
	jp.CultureDay,
	jp.LaborThanksgivingDay,
	yearly(time.December, 31, "New Year holiday"),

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
