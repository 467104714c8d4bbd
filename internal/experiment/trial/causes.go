package trial

import (
	"slices"
	"strings"
	"unicode"
)

// Cause is a group of trials whose messages differ at most in their numbers.
type Cause struct {
	Message string `json:"cause"` // the first line, in the first of them
	Trials  int    `json:"trials"`
	Example string `json:"example_trial"`
}

// Causes groups trials by a message: a failure, a warning or a note. The zero value is empty.
type Causes struct {
	groups   []Cause
	position map[string]int // in groups, by the message's words
}

// Add counts the trial with that id, unless its message is empty. It returns the Example of its group.
func (c *Causes) Add(message, id string) (example string) {
	if message, _, _ = strings.Cut(message, "\n"); message == "" {
		return ""
	}
	hasDigit := func(word string) bool { return strings.ContainsFunc(word, unicode.IsDigit) }
	words := strings.Join(slices.DeleteFunc(strings.Fields(message), hasDigit), " ")
	at, found := c.position[words]
	if !found {
		if c.position == nil {
			c.position = map[string]int{}
		}
		at, c.position[words] = len(c.groups), len(c.groups)
		c.groups = append(c.groups, Cause{Message: message, Example: id})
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
