package arrayio

import (
	"slices"
	"strings"
)

// vocabulary collects the distinct words of a column, ignoring letter case.
// It stops at three, which is enough to tell that they are not two classes.
type vocabulary []string

// add returns the word's position.
func (v *vocabulary) add(word string) int {
	for i, known := range *v {
		if strings.EqualFold(known, word) {
			return i
		}
	}
	if len(*v) < 3 {
		*v = append(*v, word)
	}
	return len(*v) - 1
}

func (v vocabulary) String() string {
	quoted := make([]string, len(v))
	for i, word := range v {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, ", ")
}

var negativeWords = []string{"absent", "bad", "control", "f", "fail", "failure", "false", "n", "neg", "negative", "no", "none", "off", "-"}

// classes orders two words as 0 and 1: a word of denial first, and otherwise
// alphabetically, so that the order of the rows does not matter.
func (v vocabulary) classes() [2]string {
	key := func(word string) string {
		word = strings.ToLower(word)
		if slices.Contains(negativeWords, word) || strings.HasPrefix(word, "not ") || strings.HasPrefix(word, "non") {
			return "0" + word
		}
		return "1" + word
	}
	if key(v[1]) < key(v[0]) {
		return [2]string{v[1], v[0]}
	}
	return [2]string{v[0], v[1]}
}
