package arrayio

import (
	"errors"
	"fmt"
	"slices"
)

// The limits on what is listed inside structs, cells and groups.
const (
	maxDepth    = 500
	maxMembers  = 1 << 18
	maxElements = 10_000 // of one cell or struct array
)

// listing is the state of a walk through a file's tree.
type listing struct {
	depth, members int
	bytes          float64
}

// errCycle refuses the whole file, unlike other faults inside a struct or a group.
var errCycle = errors.New("they form a cycle")

// add lists a variable at the present depth.
func (f *File) add(v Variable) error {
	const variableCost = 512
	if l := &f.listing; l.depth > 0 {
		l.members, l.bytes = l.members+1, l.bytes+variableCost+2*float64(len(v.Name))
		if l.members > maxMembers || l.depth > maxDepth {
			return fmt.Errorf("the file has more than %d members, or nests them more than %d deep; save the array in a file of its own", maxMembers, maxDepth)
		}
		if limit := f.options.limit(); l.bytes > float64(limit) {
			return limit.Check("the list of its members", l.bytes)
		}
	}
	if v.Type == "cell" && slices.Contains(v.Shape, 0) { // there is nothing to convert
		v.Unreadable = errors.New("it is empty")
	}
	v.Depth = f.listing.depth
	f.Variables = append(f.Variables, v)
	return nil
}

// nest lists a struct, a cell or a group, and after it what members adds. A fault inside spoils
// the outermost one around it, but not the variables beside that.
func (f *File) nest(v Variable, members func() error) error {
	if err := f.add(v); err != nil || entries(v.Shape) > maxElements {
		return err
	}
	start := len(f.Variables)
	f.listing.depth++
	err := members()
	f.listing.depth--
	if err != nil {
		if f.listing.depth > 0 || errors.Is(err, errCycle) {
			return err
		}
		f.Variables = f.Variables[:start]
		f.Variables[start-1].Unreadable = explain(err)
		return nil
	}
	holder, inside := &f.Variables[start-1], f.Variables[start:]
	holder.Members = len(inside)
	i := slices.IndexFunc(inside, func(v Variable) bool { return v.Unreadable == nil && entries(v.Shape) > 1 })
	if i < 0 {
		i = slices.IndexFunc(inside, func(v Variable) bool { return v.Unreadable == nil })
	}
	if i >= 0 {
		holder.Unreadable = fmt.Errorf("%w; pick what is inside it, as in %s:%s", holder.Unreadable, f.name, inside[i].Name)
	}
	return nil
}

// fieldName names a field of element k of a struct array, as MATLAB does.
func fieldName(parent string, shape []int, k int, field string) string {
	if entries(shape) == 1 {
		return parent + "." + field
	}
	return fmt.Sprintf("%s(%d).%s", parent, k+1, field)
}

func cellName(parent string, k int) string { return fmt.Sprintf("%s{%d}", parent, k+1) }
