package table

import (
	"regexp"
	"strings"
	"unicode"
)

// noSeparator is that of a table with one column.
const noSeparator = '\n'

var separatorNames = map[byte]string{
	'\t': "tabs", ';': "semicolons", '|': "bars", ',': "commas", ' ': "spaces",
}

// record is a line of a table, or several if a quoted cell spans them.
type record struct {
	text string
	line int
	// comment is the comment line just above, which may hold column names.
	comment string
}

var (
	// Excel's error values start with # too.
	commentStart    = regexp.MustCompile(`^(?:#+|%+|//)`)
	excelError      = regexp.MustCompile(`^#(?:N/A|NV\b|[A-Z/0]+[!?])`)
	trailingComment = regexp.MustCompile(`([\dij)])\s+(?:#|%|//) .*$`)
	// An opening quote starts a cell, unlike the one in 5" disk.
	openQuote = regexp.MustCompile(`(?:^|[,;\t|])"(?:[^"]|"")*$`)
)

// splitRecords drops blank lines, and sets comments apart.
func splitRecords(text string) (records, comments []record) {
	records = make([]record, 0, strings.Count(text, "\n")+1)
	var comment string
	for line := 1; text != ""; line++ {
		end := recordEnd(text)
		content := text[:end]
		text = text[min(end+1, len(text)):]
		trimmed := trim(content)
		switch {
		// Alone on a line, "" is how pandas writes a missing value.
		case strings.Trim(trimmed, ",;|\t\" ") == "" && trimmed != `""`:
		case isComment(trimmed):
			comment = commentStart.ReplaceAllString(trimmed, "")
			comments = append(comments, record{text: content, line: line})
		default:
			content = withoutComment(content)
			records = append(records, record{content, line, comment})
			comment = ""
		}
		line += strings.Count(content, "\n")
	}
	return records, comments
}

// withoutComment cuts a comment off the end of a line of numbers.
func withoutComment(line string) string {
	if !strings.Contains(line, "#") && !strings.Contains(line, "%") && !strings.Contains(line, "/") || strings.Contains(line, `"`) {
		return line
	}
	match := trailingComment.FindStringSubmatchIndex(line)
	if match == nil {
		return line
	}
	// After a tab, "% water" is more likely the name of a column than a comment on the cell before.
	kept, comment := line[:match[3]], line[match[3]:]
	if comment[0] == '\t' && classify(trim(kept[strings.LastIndexAny(kept, "\t,;|")+1:])) == wordCell {
		return line
	}
	return kept
}

func isComment(line string) bool {
	return strings.IndexByte("#%/", line[0]) >= 0 && commentStart.MatchString(line) && !excelError.MatchString(line)
}

// recordEnd returns the length of the first record. A quote that is not
// closed within a few lines is an ordinary character.
func recordEnd(text string) int {
	const mostLines = 8
	first, _, _ := strings.Cut(text, "\n")
	if strings.Count(first, `"`)%2 == 0 || isComment(first) || !openQuote.MatchString(first) {
		return len(first)
	}
	end := len(first)
	for lines := 1; lines < mostLines && end < len(text); lines++ {
		next, _, _ := strings.Cut(text[end+1:], "\n")
		end += 1 + len(next)
		if strings.Count(text[:end], `"`)%2 == 0 {
			return end
		}
	}
	return len(first)
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func isPrintable(c byte) bool { return ' ' < c && c <= '~' }

func trim(s string) string {
	if s != "" && isPrintable(s[0]) && isPrintable(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) })
}

// splitCells appends the trimmed, unquoted cells of a record to cells[:0].
// Any run of blanks is one separator if that is a space.
func splitCells(cells []string, text string, separator byte) []string {
	cells = cells[:0]
	separators := string(separator)
	// Rows pasted from MATLAB end in a semicolon.
	switch separator {
	case ' ':
		separators, text = " \t", trim(strings.TrimSuffix(trim(text), ";"))
	case ',':
		text = strings.TrimSuffix(text, ";")
	}
	for {
		start := 0
		for start < len(text) && (text[start] == ' ' || text[start] == '\t' && separator == ' ') {
			start++
		}
		var quoted string
		if text = text[start:]; text != "" && (text[0] == '"' || text[0] == '\'') {
			if cell, rest, isQuoted := cutQuoted(text, separators); isQuoted {
				quoted, text = cell, rest
			}
		}
		end := cellEnd(text, separator)
		cell := text[:end]
		if quoted != "" {
			cell = quoted + cell
		}
		cells = append(cells, trim(cell))
		if end == len(text) {
			return joinComplex(cells, separator)
		}
		text = text[end+1:]
	}
}

func cellEnd(text string, separator byte) (end int) {
	if separator != ' ' {
		if end = strings.IndexByte(text, separator); end < 0 {
			return len(text)
		}
		return end
	}
	for end < len(text) && !isBlank(text[end]) {
		end++
	}
	return end
}

// cutQuoted cuts a quoted cell off text, which starts with a quote.
func cutQuoted(text, separators string) (cell, rest string, found bool) {
	mark := text[:1]
	for i := 1; i < len(text); i++ {
		if text[i] != mark[0] {
			continue
		}
		rest = text[i+1:]
		if strings.HasPrefix(rest, mark) {
			i++
			continue
		}
		next := strings.TrimLeft(rest, " ")
		if next == "" || strings.Contains(separators, rest[:1]) || strings.Contains(separators, next[:1]) {
			return strings.ReplaceAll(text[1:i], mark+mark, mark), rest, true
		}
		break
	}
	return "", "", false
}

// joinComplex mends numbers such as 1 + 2i, which spaces split in three.
func joinComplex(cells []string, separator byte) []string {
	if separator != ' ' {
		return cells
	}
	joined := cells[:0]
	for i := 0; i < len(cells); i++ {
		cell := cells[i]
		if i+2 < len(cells) && (cells[i+1] == "+" || cells[i+1] == "-") {
			if whole := cell + cells[i+1] + cells[i+2]; classify(whole) == numberCell {
				cell, i = whole, i+2
			}
		}
		joined = append(joined, cell)
	}
	return joined
}

// sample returns records from all over a table, few enough to try guesses on.
func sample(records []record) []record {
	const mostRecords, mostBytes = 200, 1 << 20
	size := 0
	for _, r := range records {
		size += len(r.text)
	}
	step := max(1, len(records)/mostRecords, min(size/mostBytes, len(records)/8))
	var chosen []record
	for i := len(records) - 1; i >= 0; i -= step {
		chosen = append(chosen, records[i])
	}
	return chosen
}

// detectSeparator picks the separator that leaves most digits inside numbers.
// Of equals it takes the one less likely to have another use.
func detectSeparator(records []record) byte {
	records = sample(records)
	best, bestScore := byte(noSeparator), 0
	var cells []string
	for _, separator := range []byte{'\t', ';', '|', ',', ' ', noSeparator} {
		score, split := 0, 0
		for _, r := range records {
			cells = splitCells(cells, r.text, separator)
			if len(cells) == 1 && separator != noSeparator {
				continue
			}
			split++
			for _, cell := range cells {
				if classify(cell) == numberCell {
					score += 2 * countDigits(cell)
				}
			}
		}
		// A table of words has no digits to go by.
		if score == 0 && separator != ' ' && 2*split > len(records) {
			score = 1
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}
