// Package catalog holds every fact about a named channel, prior or matrix, and builds each from
// named values. Code elsewhere asks a prior or a channel for a fact, and never for its name. It does know
// the names of some matrices and methods, for their own sizes, files and costs.
package catalog

import "slices"

// Entry is what each line of a table has. The first line is the default.
type Entry struct {
	Name string
	// Keys set it up.
	Keys []string
}

// Uses reports whether the key applies to it.
func (e Entry) Uses(key string) bool { return slices.Contains(e.Keys, key) }

func (e Entry) entry() Entry { return e }

type line interface{ entry() Entry }

// find returns the zero line if there is none of that name.
func find[L line](table []L, name string) (found L) {
	if i := slices.IndexFunc(table, func(l L) bool { return l.entry().Name == name }); i >= 0 {
		found = table[i]
	}
	return found
}

func names[L line](table []L) (list []string) {
	for _, l := range table {
		list = append(list, l.entry().Name)
	}
	return list
}

// Users names the channels, priors and matrices to which the key applies.
func Users(key string) []string {
	return slices.Concat(users(channels, key), users(priors, key), users(ensembles, key))
}

func users[L line](table []L, key string) []string {
	return slices.DeleteFunc(names(table), func(name string) bool { return !find(table, name).entry().Uses(key) })
}
