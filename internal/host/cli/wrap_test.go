package cli

import "testing"

func TestWrapBreaksOnlyBetweenWords(t *testing.T) {
	for text, want := range map[string]string{
		"one two σ² four five\n":       "one two σ²\n  four\n  five\n",
		"   one two three":             "   one two\n   three",
		"a  b   c\n\nd\n":              "a  b   c\n\nd\n",
		"in /a/very/long/path is more": "in\n  /a/very/long/path\n  is more",
	} {
		if got := wrapAt(text, 10); got != want {
			t.Errorf("%q becomes %q, want %q", text, got, want)
		}
	}
}
