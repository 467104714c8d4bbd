package table

import (
	"regexp"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

var (
	libsvmLine = regexp.MustCompile(`^\s*[+-]?\d[\d.,eE+-]*(?:\s+qid:\d+)?(?:\s+\d+:[+-]?[\d.][\d.eE+-]*)+\s*$`)
	// timesLine is a number and some times of day, which look alike.
	timesLine = regexp.MustCompile(`^\s*\S+(?:\s+\d\d?:[0-5]\d(?:\.\d+)?)+\s*$`)

	errLIBSVM = fault.Convert("it is in the LIBSVM format of index:value pairs; in Python run " +
		"A, y = sklearn.datasets.load_svmlight_file(path); scipy.io.savemat('NEW.mat', {'A': A, 'y': y})")
)

// isLIBSVM reports whether most of the first lines are a label and then pairs of index and value.
func isLIBSVM(records []record) bool {
	const mostLines = 16
	records = records[:min(len(records), mostLines)]
	matching, areTimes := 0, true
	for _, r := range records {
		if strings.Contains(r.text, ":") && libsvmLine.MatchString(r.text) {
			matching, areTimes = matching+1, areTimes && timesLine.MatchString(r.text)
		}
	}
	return 2*matching > len(records) && !areTimes
}
