package sweep

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxNameLength = 200
	maxSlugLength = 64
)

// Slug returns the form of the sweep's name that is safe in paths and object keys.
func (s *Sweep) Slug() string { return Slug(s.Name) }

// Slug maps a name to one path element that every file system and object store accepts.
// A name that already is one comes back unchanged; any other gets a hash, to keep it distinct.
func Slug(name string) string {
	if isSlug(name) {
		return name
	}
	words := strings.FieldsFunc(name, func(r rune) bool { return !isAlphanumeric(r) })
	stem := strings.Join(words, "-")
	if stem == "" {
		stem = "sweep"
	}
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%s-%x", strings.TrimRight(stem[:min(len(stem), 40)], "-"), sum[:4])
}

func isSlug(name string) bool {
	unsafe := func(r rune) bool { return !isAlphanumeric(r) && !strings.ContainsRune("-_.", r) }
	return name != "" && len(name) <= maxSlugLength && isAlphanumeric(rune(name[0])) && !strings.ContainsFunc(name, unsafe) &&
		!strings.HasSuffix(name, ".") && !strings.Contains(name, "..") && !isWindowsDevice(name)
}

func isAlphanumeric(r rune) bool {
	return r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r))
}

func isWindowsDevice(name string) bool {
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	if len(stem) == 4 && unicode.IsDigit(rune(stem[3])) {
		return stem[:3] == "com" || stem[:3] == "lpt"
	}
	return slices.Contains([]string{"con", "prn", "aux", "nul"}, stem)
}

// checkText tests a name or title, which is shown on terminals and in figures.
func checkText(text string) error {
	switch {
	case utf8.RuneCountInString(text) > maxNameLength:
		return fmt.Errorf("is longer than %d characters; shorten it", maxNameLength)
	case strings.ContainsFunc(text, unicode.IsControl):
		return fmt.Errorf("%q has a line break or control character; write it on one line", text)
	}
	return nil
}
