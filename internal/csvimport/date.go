package csvimport

import (
	"strconv"
	"strings"
	"time"
)

// A dateOrder is the order of day, month and year in a date such as 03/04/25.
type dateOrder uint8

const (
	dayFirst dateOrder = iota
	monthFirst
	yearFirst
)

// dateOrders names the values of Options.DateOrder.
var dateOrders = []string{dayFirst: "dmy", monthFirst: "mdy", yearFirst: "ymd"}

// A moment is a cell read as a date, with or without a time.
type moment struct {
	time.Time
	clock
	hasClock  bool
	shortYear bool
	dotted    bool // written 03.04.2025, which nobody means as month first
}

// A clock is a time of day.
type clock struct {
	sinceMidnight time.Duration // in UTC, if zoned
	scale         int           // digits after the seconds
	zoned         bool
	certain       bool // it has seconds or AM/PM, so it is no score or ratio
}

// parseMoment reads 2025-03-04, 3/4/2025, 03.04.25, 4 Mar 2025, "Tuesday, March 4th, 2025"
// and their like, each with an optional time. Only dates that need order use it.
func parseMoment(text string, order dateOrder) (m moment, ok bool) {
	if len(text) < len("1/1/25") || len(text) > 64 {
		return m, false
	}
	var parts [3]string
	var gaps [2]string
	rest := cutWeekday(text)
	for i := range parts {
		if parts[i], rest = cutDatePart(rest); parts[i] == "" {
			return m, false
		}
		if i < len(gaps) {
			gap := len(rest) - len(strings.TrimLeft(rest, " ,./-"))
			gaps[i], rest = strings.TrimSpace(rest[:gap]), rest[gap:]
		}
	}

	day, month, year := parts[0], parts[1], parts[2]
	numeric := isDigit(day[0]) && isDigit(month[0])
	switch {
	case numeric && (gaps[0] != gaps[1] || len(gaps[0]) != 1 || gaps[0] == ","):
		return m, false
	case len(day) == 4 && isDigit(day[0]) || order == yearFirst && len(year) == 2 && isDigit(day[0]):
		year, day = day, year
	case !isDigit(day[0]) || numeric && order == monthFirst:
		month, day = day, month
		fallthrough
	default:
		m.dotted = numeric && gaps[0] == "."
	}
	m.shortYear = len(year) == 2
	if m.shortYear && m.dotted && len(day)+len(month) < 4 {
		return m, false // 1.2.10 is a version
	}
	if m.Time, ok = makeDate(year, month, day); !ok || rest == "" {
		return m, ok
	}
	if m.hasClock = true; !strings.Contains("T ,", rest[:1]) {
		return m, false
	}
	m.clock, ok = parseClock(strings.TrimLeft(rest[1:], " "))
	m.Time = m.Add(m.sinceMidnight)
	return m, ok
}

func makeDate(yearText, monthText, dayText string) (time.Time, bool) {
	if !isDigit(yearText[0]) || !isDigit(dayText[0]) || len(yearText) != 2 && len(yearText) != 4 || len(dayText) > 2 {
		return time.Time{}, false
	}
	year, day, month := atoi(yearText), atoi(dayText), monthNumber(monthText)
	if len(yearText) == 2 { // MySQL's rule: 1970 to 2069
		year = 1970 + (year+30)%100
	}
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	return date, year > 0 && date.Day() == day && date.Month() == month
}

// monthNumber returns 0 for what is no month.
func monthNumber(text string) time.Month {
	if isDigit(text[0]) && len(text) <= 2 {
		return time.Month(atoi(text))
	}
	for month := time.January; month <= time.December; month++ {
		if abbreviates(text, month.String()) {
			return month
		}
	}
	return 0
}

func abbreviates(text, name string) bool {
	return len(text) >= 3 && len(text) <= len(name) && strings.EqualFold(text, name[:len(text)])
}

func cutWeekday(text string) string {
	word, rest := cutLetters(text)
	for day := time.Sunday; word != "" && day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return strings.TrimLeft(rest, " ,.")
		}
	}
	return text
}

// cutDatePart takes a word, or a number without the ending of 1st or 4th.
func cutDatePart(text string) (part, rest string) {
	if part, rest = cutDigits(text); part == "" {
		return cutLetters(text)
	}
	switch ending, after := cutLetters(rest); ending {
	case "st", "nd", "rd", "th":
		return part, after
	}
	return part, rest
}

func cutLetters(text string) (letters, rest string) {
	i := 0
	for i < len(text) && text[i]|0x20 >= 'a' && text[i]|0x20 <= 'z' {
		i++
	}
	return text[:i], text[i:]
}

// parseClock reads 14:30, 14:30:05.250, 2:30 PM and 14:30:05+02:00.
func parseClock(text string) (c clock, ok bool) {
	hourText, rest := cutDigits(text)
	minute, rest, ok := cutSixtieths(rest)
	if !ok || hourText == "" || len(hourText) > 2 {
		return c, false
	}
	second, rest, hasSeconds := cutSixtieths(rest)
	if hasSeconds && len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') {
		var fraction string
		fraction, rest = cutDigits(rest[1:])
		if fraction == "" || len(fraction) > 9 {
			return c, false
		}
		c.scale = min(len(fraction), 6)
		c.sinceMidnight = time.Duration(atoi((fraction + "00000000")[:9]))
	}

	hour := atoi(hourText)
	rest = strings.TrimLeft(rest, " \u00a0\u202f")
	half, after := cutLetters(rest)
	afternoon := strings.EqualFold(half, "pm")
	twelveHour := afternoon || strings.EqualFold(half, "am")
	if hour > 23 || twelveHour && (hour < 1 || hour > 12) {
		return c, false
	}
	if twelveHour {
		if hour, rest = hour%12, strings.TrimLeft(after, " "); afternoon {
			hour += 12
		}
	}
	offset, ok := parseZone(rest)
	c.sinceMidnight += time.Duration(hour*3600+minute*60+second)*time.Second - offset
	c.zoned, c.certain = rest != "", hasSeconds || twelveHour
	return c, ok
}

// cutSixtieths takes ":05".
func cutSixtieths(text string) (n int, rest string, ok bool) {
	if len(text) < 3 || text[0] != ':' || text[1] < '0' || text[1] > '5' || !isDigit(text[2]) {
		return 0, text, false
	}
	return atoi(text[1:3]), text[3:], true
}

func parseZone(text string) (offset time.Duration, ok bool) {
	if text == "" || text == "Z" || text == "UTC" || text == "GMT" {
		return 0, true
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, text); err == nil {
			_, seconds := t.Zone()
			return time.Duration(seconds) * time.Second, true
		}
	}
	return 0, false
}

// atoi reads a few digits.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
