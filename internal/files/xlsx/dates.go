package xlsx

import (
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	generalFormat = 0
	// dateFormat is the built-in short date, which the library shows as dateTemplate.
	dateFormat   = 14
	dateTemplate = `"` + dateMark + `"yyyy-mm-dd hh:mm:ss`
	dateMark     = "date "
)

// literalInFormat matches what a number format shows as it is, and its colours, conditions and locales.
var literalInFormat = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]]*[^hms\]][^\]]*\]|general`)

// isDateFormat reports whether a number format shows a date or a time.
func isDateFormat(id int, custom map[int]string) bool {
	if code, isCustom := custom[id]; isCustom {
		return strings.ContainsAny(literalInFormat.ReplaceAllString(code, ""), "ymdhsYMDHS")
	}
	for _, span := range [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}} {
		if span[0] <= id && id <= span[1] {
			return true
		}
	}
	return false
}

// markDates gives every style that shows a date one format that cannot be mistaken, and the other
// styles none. It reports whether there are any of the first kind.
func markDates(book *excelize.File) (hasDates bool) {
	styles := book.Styles
	if styles == nil || styles.CellXfs == nil {
		return false
	}
	custom := map[int]string{}
	if styles.NumFmts != nil {
		for _, format := range styles.NumFmts.NumFmt {
			custom[format.NumFmtID] = format.FormatCode
		}
		styles.NumFmts = nil
	}
	general, date := generalFormat, dateFormat
	for i, style := range styles.CellXfs.Xf {
		styles.CellXfs.Xf[i].NumFmtID = &general
		if style.NumFmtID != nil && isDateFormat(*style.NumFmtID, custom) {
			styles.CellXfs.Xf[i].NumFmtID, hasDates = &date, true
		}
	}
	return hasDates
}

// takeDates replaces the stored number of each date by its text.
func takeDates(stored, formatted []string) {
	for i, text := range formatted[:min(len(formatted), len(stored))] {
		if date, isDate := strings.CutPrefix(text, dateMark); isDate && text != stored[i] {
			stored[i] = strings.TrimSuffix(date, " 00:00:00")
		}
	}
}
