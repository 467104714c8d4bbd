package arrayio

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// choose finds the named variable, or the only one that could be meant.
func (f *File) choose(name string) (Variable, error) {
	if len(f.Variables) == 0 {
		return Variable{}, fmt.Errorf("%s holds no variables", f.name)
	}
	if name != "" {
		return f.named(name)
	}
	candidates := slices.DeleteFunc(slices.Clone(f.Variables), func(v Variable) bool { return v.Unreadable != nil })
	if len(candidates) == 0 {
		return f.Variables[0], nil
	}
	// Scalars saved beside an array are its parameters, not rivals.
	arrays := slices.DeleteFunc(slices.Clone(candidates), func(v Variable) bool { return entries(v.Shape) <= 1 })
	if len(arrays) > 0 {
		candidates = arrays
	}
	if len(candidates) > 1 {
		return Variable{}, fmt.Errorf("%s holds several variables: %s; pick one, as in %s:%s",
			f.name, describe(candidates), f.name, candidates[0].Name)
	}
	return candidates[0], nil
}

func (f *File) named(name string) (Variable, error) {
	if len(f.Variables) == 1 && f.Variables[0].Name == "" {
		return Variable{}, fmt.Errorf("%s holds one array, which has no name; leave out %q", f.name, ":"+name)
	}
	names := make([]string, len(f.Variables))
	for i, variable := range f.Variables {
		names[i] = variable.Name
	}
	found := matchName(names, name)
	if len(found) != 1 {
		return Variable{}, fmt.Errorf("%s has no single variable %q; it holds %s", f.name, name, describe(f.Variables))
	}
	return f.Variables[found[0]], nil
}

// matchName returns the positions of name, or failing that of the names that
// differ from it only in letter case, spacing or Unicode form.
func matchName(names []string, name string) []int {
	plain := func(s string) string { return strings.Join(strings.Fields(norm.NFKC.String(s)), " ") }
	var exact, loose []int
	wanted := plain(name)
	for i, candidate := range names {
		switch {
		case candidate == name:
			exact = append(exact, i)
		case strings.EqualFold(plain(candidate), wanted):
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

func describe(variables []Variable) string {
	items := make([]string, len(variables))
	for i, v := range variables {
		items[i] = fmt.Sprintf("%s (%s)", v.Name, FormatShape(v.Shape))
		if v.Unreadable != nil {
			items[i] = fmt.Sprintf("%s (%s)", v.Name, v.Type)
		}
	}
	return shortList(items)
}

func shortList(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}
