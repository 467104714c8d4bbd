package trial

import (
	"slices"
	"strings"
	"unicode"
)

// Cause is a group of trials whose warnings have the same first code, or whose messages have no code
// and differ at most in their numbers.
type Cause struct {
	Message string  `json:"cause"` // the first line, in the first of them
	Trials  int     `json:"trials"`
	Example string  `json:"example_trial"`
	Code    *string `json:"code,omitempty"` // nil for a failure or a note, and empty for a warning that has none
}

// Causes groups trials by a message: a failure, a warning or a note. The zero value is empty.
type Causes struct {
	groups   []Cause
	position map[causeKey]int // in groups
}

// causeKey has a code, or else the message's words.
type causeKey struct{ code, words string }

// Add counts the trial with that id, unless its message is empty. It returns the Example of its group.
func (c *Causes) Add(message, id string) (example string) { return c.add(nil, message, id) }

// AddWarning is Add for a result's warning.
func (c *Causes) AddWarning(r *Result, id string) (example string) {
	code := ""
	if len(r.WarningCodes) > 0 {
		code = r.WarningCodes[0]
	}
	return c.add(&code, r.Warning, id)
}

func (c *Causes) add(code *string, message, id string) (example string) {
	message, _, _ = strings.Cut(message, "\n")
	if message == "" {
		return ""
	}
	var key causeKey
	if code != nil && *code != "" {
		key.code = *code
	} else {
		hasDigit := func(word string) bool { return strings.ContainsFunc(word, unicode.IsDigit) }
		key.words = strings.Join(slices.DeleteFunc(strings.Fields(message), hasDigit), " ")
	}
	at, found := c.position[key]
	if !found {
		if c.position == nil {
			c.position = map[causeKey]int{}
		}
		at, c.position[key] = len(c.groups), len(c.groups)
		c.groups = append(c.groups, Cause{Message: message, Example: id, Code: code})
	}
	c.groups[at].Trials++
	return c.groups[at].Example
}

// Commonest returns a copy of the groups, the largest first. It is never nil.
func (c *Causes) Commonest() []Cause {
	groups := append([]Cause{}, c.groups...)
	slices.SortStableFunc(groups, func(a, b Cause) int { return b.Trials - a.Trials })
	return groups
}
