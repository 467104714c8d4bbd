package sweep

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// place is where something was written: a line of the file, or a --set.
type place struct {
	source string
	line   int // 0 for the whole source
	isSet  bool
}

func (p place) String() string {
	if p.line == 0 {
		return p.source
	}
	return fmt.Sprintf("%s:%d", p.source, p.line)
}

func (p place) of(node *yaml.Node) place {
	if !p.isSet {
		p.line = node.Line
	}
	return p
}

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

// entry is one "key: value".
type entry struct {
	name    string // lower case, with underscores
	written string
	value   *yaml.Node
	at      place
}

func canonical(name string) string {
	return strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(strings.TrimSpace(name)))
}

// parseYAML returns the one document in text, or nil if there is none. Values stay text,
// so that `off` is a word and 2.7 is never cut to a whole number.
func parseYAML(text string, at place) (*yaml.Node, error) {
	if err := checkLines(text, at); err != nil {
		return nil, err
	}
	var tooDeep bool
	loader, err := yaml.NewLoader(strings.NewReader(text), yaml.WithV3Defaults(), nestingLimit(&tooDeep))
	if err != nil {
		return nil, err
	}
	var root *yaml.Node
	for {
		var document yaml.Node
		err := loader.Load(&document)
		switch {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(err, tooDeep, text, at)
		case len(document.Content) == 0 || isBlank(document.Content[0]):
		case root != nil:
			return nil, at.of(document.Content[0]).errorf("a second document starts here; a file holds one sweep, so remove the --- or list both under grids")
		default:
			root = document.Content[0]
		}
	}
}

// syntaxError quotes the line at fault, with the likely fix.
func syntaxError(err error, tooDeep bool, text string, at place) error {
	var fault *yaml.LoadError
	if !errors.As(err, &fault) {
		return at.errorf("%w", err)
	}
	lines := strings.Split(text, "\n")
	line := fault.Mark.Line
	hint := "each line is key: value, with a space after the colon, and keys of one level are indented alike"
	switch {
	case tooDeep:
		return at.of(&yaml.Node{Line: line}).errorf("%w", errTooDeep)
	case strings.Contains(fault.Message, "']'") || strings.Contains(fault.Message, "'}'"):
		line, hint = fault.ContextMark.Line, "close the list, and separate its values with commas"
	case strings.Contains(fault.Message, "could not find expected ':'"), strings.Contains(fault.ContextMsg, "quoted scalar"):
		line = fault.ContextMark.Line
	case strings.Contains(fault.Message, "mapping values") && line >= 2 && line <= len(lines) && lacksSeparator(lines[line-2]):
		line--
	}
	if line < 1 || line > len(lines) {
		return at.errorf("not valid YAML (%s); %s", fault.Message, hint)
	}
	if indent := lines[line-1][:len(lines[line-1])-len(strings.TrimLeft(lines[line-1], " \t"))]; strings.Contains(indent, "\t") {
		hint = "indent with spaces, not tabs"
	}
	return at.of(&yaml.Node{Line: line}).errorf("%.80q is not valid YAML (%s); %s", strings.TrimSpace(lines[line-1]), fault.Message, hint)
}

func lacksSeparator(line string) bool {
	line = strings.TrimSpace(line)
	return line != "" && line[0] != '#' && !strings.Contains(line+" ", ": ")
}

func dealias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isBlank(node *yaml.Node) bool {
	return node.Kind == yaml.ScalarNode && (strings.TrimSpace(node.Value) == "" || node.ShortTag() == "!!null")
}

// entries lists a mapping and refuses a repeated key. Keys merged in with << come last.
func entries(node *yaml.Node, at place, what string) ([]entry, error) {
	const deepestMerge = 4
	return mergedEntries(node, at, what, deepestMerge)
}

func mergedEntries(node *yaml.Node, at place, what string, depth int) ([]entry, error) {
	node = dealias(node)
	if node.Kind != yaml.MappingNode || depth == 0 {
		return nil, at.of(node).errorf("%s is made of key: value lines, with a space after each colon", what)
	}
	var list, merged []entry
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		e := entry{name: canonical(pair[0].Value), written: pair[0].Value, value: dealias(pair[1]), at: at.of(pair[0])}
		if first, repeated := lines[e.name]; repeated {
			return nil, e.at.errorf("%s is repeated from line %d; keep one, with a list for several values", e.written, first)
		}
		lines[e.name] = pair[0].Line
		if e.name != "<<" {
			list = append(list, e)
			continue
		}
		var err error
		if merged, err = mergedEntries(e.value, at, "what << merges", depth-1); err != nil {
			return nil, err
		}
	}
	for _, e := range merged {
		if _, overridden := lines[e.name]; !overridden {
			list = append(list, e)
		}
	}
	return list, nil
}

// item is one element of a list, or a lone value.
type item struct {
	text string
	at   place
}

func (e entry) scalar() (string, error) {
	if isBlank(e.value) {
		return "", e.at.errorf("%s has no value; give one, or remove the line", e.name)
	}
	if e.value.Kind != yaml.ScalarNode {
		return "", e.at.errorf("%s takes one value; put text that has brackets or colons in quotes", e.name)
	}
	return strings.TrimSpace(e.value.Value), nil
}

// items lists the entry's values.
func (e entry) items() ([]item, error) {
	nodes := []*yaml.Node{e.value}
	if e.value.Kind == yaml.SequenceNode {
		nodes = e.value.Content
	}
	if len(nodes) == 0 {
		return nil, e.at.errorf("%s is an empty list; give a value, or remove the line", e.name)
	}
	var list []item
	unclosed := false
	for _, node := range nodes {
		node = dealias(node)
		at := e.at.of(node)
		if isBlank(node) {
			return nil, e.at.errorf("%s has no value; give one, or remove the line", e.name)
		}
		if node.Kind != yaml.ScalarNode {
			return nil, at.errorf("%s takes a value, a range such as 1:5 or a flat list such as [1, 2]", e.name)
		}
		text := strings.TrimSpace(node.Value)
		if unclosed { // YAML has cut [linspace(0, 1, 5)] at its commas
			const longestCall = 200
			list[len(list)-1].text += ", " + text
			unclosed = !strings.Contains(text, ")") && len(list[len(list)-1].text) < longestCall
			continue
		}
		list = append(list, item{text, at})
		unclosed = node.Style == 0 && strings.Count(text, "(") > strings.Count(text, ")")
	}
	return list, nil
}

// elements lists the mappings of a list. A lone mapping counts as a list of one.
func (e entry) elements() ([]*yaml.Node, error) {
	switch {
	case e.value.Kind == yaml.MappingNode:
		return []*yaml.Node{e.value}, nil
	case e.value.Kind != yaml.SequenceNode:
		return nil, e.at.errorf("%s is a list; start each of its entries with a dash, as in - {key: value}", e.name)
	}
	return e.value.Content, nil
}
