package rulebook

import (
	"slices"
	"strconv"
	"strings"
)

// shape is the form of a YAML value.
type shape string

const (
	scalar  shape = "scalar"
	list    shape = "list"
	mapping shape = "map"
	null    shape = "null"  // null or ~: as if the key were not there
	blank   shape = "blank" // nothing after the key, which is usually a slip of indentation
)

// node is a YAML value with its aliases and merge keys resolved. Scalars stay
// as written until the field that they fill says what they are.
type node struct {
	shape   shape
	line    int
	text    string
	items   []*node
	entries []entry
	// size and depth count every value below, however often it is shared.
	size, depth int
}

type entry struct {
	key   string
	line  int
	value *node
}

func (n *node) index(key string) int {
	return slices.IndexFunc(n.entries, func(e entry) bool { return e.key == key })
}

// get returns the value of a key, or nil if it is absent or null.
func (n *node) get(key string) *node {
	if i := n.index(key); i >= 0 && n.entries[i].value.shape != null {
		return n.entries[i].value
	}
	return nil
}

// without returns a copy of a map that lacks a key.
func (n *node) without(key string) *node {
	rest := *n
	rest.entries = slices.DeleteFunc(slices.Clone(n.entries), func(e entry) bool { return e.key == key })
	return &rest
}

// lineOf follows a path such as classes.2.index as far as it leads.
func (n *node) lineOf(path string) int {
	line := n.line
	for key := range strings.SplitSeq(path, ".") {
		if i := n.index(key); i >= 0 {
			line = n.entries[i].line
			n = n.entries[i].value
		} else if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(n.items) {
			line = n.items[i].line
			n = n.items[i]
		} else {
			break
		}
	}
	return line
}

// describe names the value in a message.
func (n *node) describe() string {
	switch n.shape {
	case scalar:
		return quote(n.text)
	case list:
		return "a list"
	case mapping:
		return "keys and values"
	case null:
		return "null"
	case blank:
	}
	return "nothing"
}

func quote(text string) string {
	const longest = 70
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "..."
	}
	return strconv.Quote(text)
}
