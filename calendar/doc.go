// Package calendar provides a civil date, business-day calendars and the day
// rules that schedule reviews.
//
// A [Calendar] is immutable. [Builtin] returns one of the calendars that ship
// with the program, and a [Set] lays the user's holidays table over them.
// Calendars cover [Earliest] to [Last].
package calendar
