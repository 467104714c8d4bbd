package hdf5

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Link is a member of a group.
type Link struct {
	Name string

	address Address
	// path is where a soft link leads, and file where an external one does.
	path, file string
}

const longestName = 1 << 12

// Member returns the link of that name.
func (o *Object) Member(name string) (Link, bool) {
	i, found := slices.BinarySearchFunc(o.Links, name, func(link Link, name string) int { return strings.Compare(link.Name, name) })
	if !found {
		return Link{}, false
	}
	return o.Links[i], true
}

func (o *Object) sortLinks() {
	slices.SortFunc(o.Links, func(a, b Link) int { return strings.Compare(a.Name, b.Name) })
}

// Follow returns the object to which a link of this group leads. One that is in another file, or is
// not there, comes back with only Unsupported set.
func (o *Object) Follow(link Link) (*Object, error) {
	const mostSoftLinks = 16 // as in the HDF5 library
	hops := mostSoftLinks
	return o.follow(link, &hops)
}

func (o *Object) follow(link Link, hops *int) (at *Object, err error) {
	switch {
	case link.file != "":
		return &Object{Unsupported: errors.New("it is an external link to the file " + fault.Quote(link.file) + "; name that file instead")}, nil
	case link.path == "":
		return o.file.Object(link.address)
	case *hops == 0:
		return nil, fault.Damaged("the soft link %s leads into a cycle", fault.Quote(link.Name))
	}
	*hops--
	at = o
	if link.path[0] == '/' {
		at, err = o.file.Object(o.file.Root)
	}
	for name := range strings.SplitSeq(link.path, "/") {
		if err != nil || name == "" || name == "." {
			continue
		}
		next, found := at.Member(name)
		if !found {
			return &Object{Unsupported: errors.New("it is a soft link to " + fault.Quote(link.path) + ", which is not in the file")}, nil
		}
		at, err = at.follow(next, hops)
	}
	return at, err
}

func (o *Object) addLink(b *block) error {
	const sizeBits, hasOrder, hasType, hasCharacterSet = 0x03, 0x04, 0x08, 0x10
	const hard, soft = 0, 1
	b.skip(1)
	flags, kind := b.byte(), hard
	if flags&hasType != 0 {
		kind = b.byte()
	}
	b.skipIf(flags&hasOrder, 8)
	b.skipIf(flags&hasCharacterSet, 1)
	link := Link{Name: string(b.take(int(b.uint(1 << (flags & sizeBits))))), address: undefined}
	switch kind {
	case hard:
		link.address = b.address()
	case soft:
		link.path = string(b.take(b.short()))
	default:
		b.skip(3) // the length, and flags
		link.file = b.name(1)
	}
	o.Links = append(o.Links, link)
	return b.err
}

// readSymbolTable reads a group of the original kind: a B-tree of nodes of entries, whose names are in a local heap.
func (o *Object) readSymbolTable(b *block) error {
	const longestHeader, nodeHeader, softLink = 32, 8, 2
	f, tree := o.file, b.address()
	header := f.peek(b.address(), longestHeader, "HEAP")
	header.skip(4)
	size, _, at := header.length(), header.length(), header.address()
	if header.err != nil {
		return header.err
	}
	heap := f.keep(at, size, "")
	named := 0
	text := func(offset uint64) string {
		rest := heap.data[min(offset, uint64(len(heap.data))):]
		name, _, found := bytes.Cut(rest[:min(len(rest), longestName)], []byte{0})
		named += len(name)
		if !found || named > len(heap.data) {
			heap.fail("a name lies outside its group's heap")
			return ""
		}
		return string(name)
	}
	entrySize := f.lengthSize + f.offsetSize + 24
	return f.walkTree(tree, f.lengthSize, f.keep, func(_ *block, at Address) error {
		node := f.read(at, nodeHeader, "SNOD")
		node.skip(2)
		entries := f.keep(at+nodeHeader, uint64(node.short()*entrySize), "")
		for len(entries.data) > 0 {
			entry := entries.part(entrySize)
			link := Link{Name: text(entry.length()), address: entry.address()}
			if cached, _ := entry.uint(4), entry.uint(4); cached == softLink {
				link.path = text(entry.uint(4))
			}
			o.Links = append(o.Links, link)
		}
		return cmp.Or(node.err, entries.err, heap.err)
	})
}

// walkTree passes to use each child of the leaves of a B-tree of version 1, with the key before it.
func (f *File) walkTree(root Address, keySize int, read func(Address, uint64, string) *block, use func(key *block, child Address) error) error {
	seen := map[Address]bool{}
	for nodes := []Address{root}; len(nodes) > 0; nodes = nodes[1:] {
		at, headerSize := nodes[0], 8+2*f.offsetSize
		header := read(at, uint64(headerSize), "TREE")
		header.skip(1)
		level, count := header.byte(), header.short()
		b := read(at+Address(headerSize), uint64(count*(keySize+f.offsetSize)), "")
		if err := cmp.Or(header.err, b.err); err != nil {
			return err
		}
		for range count {
			key, child := b.part(keySize), b.address()
			if seen[child] {
				return fault.Damaged("the B-tree at address %d has a cycle", root)
			}
			seen[child] = true
			if level > 0 {
				nodes = append(nodes, child)
			} else if err := use(key, child); err != nil {
				return err
			}
		}
	}
	return nil
}
