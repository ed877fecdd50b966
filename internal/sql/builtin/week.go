package builtin

import (
	"time"
)

// The bits of WEEK's mode.
const (
	weeksFromMonday = 1 // else from Sunday
	weeksFromOne    = 2 // days before week 1 belong to the last week of the year before, not to week 0
	weeksOtherRule  = 4 // swaps the rules for week 1: four days in the year for Monday weeks, all seven for Sunday weeks
)

// firstWeek returns the day on which week 1 of a year starts.
func firstWeek(year, mode int) int64 {
	fourDays := (mode&weeksFromMonday != 0) != (mode&weeksOtherRule != 0)
	january := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
	before := int64(int(january.Weekday())+7-mode&weeksFromMonday) % 7
	if before == 0 || fourDays && before <= 3 {
		return days(january) - before
	}
	return days(january) - before + 7
}

func yearWeek(t time.Time, mode int) (year, week int) {
	firstDay := func(year int) int64 { return firstWeek(year, mode) }
	year, day := t.Year(), days(t)
	switch {
	case day < firstDay(year) && mode&weeksFromOne == 0:
		return year, 0
	case day < firstDay(year):
		year--
	case day >= firstDay(year+1) && mode&weeksFromOne != 0:
		year++
	}
	return year, int(day-firstDay(year))/7 + 1
}
