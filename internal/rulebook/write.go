package rulebook

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/engine"
)

// Amendment is what has to be added to a rulebook's file, or taken from it, for the file to stand alone.
type Amendment struct {
	// Exceptions follow each index's own.
	Exceptions map[engine.IndexID][]engine.Exception
	// DropProduction leaves out the production section.
	DropProduction bool
	// DropDeliveries leaves out the subscribers.
	DropDeliveries bool
}

// Amend writes a rulebook's file out again with an amendment. Every value stays as it was
// written, but comments are lost and aliases are spelt out. The error is Problems.
func Amend(book *Rulebook, amendment Amendment) ([]byte, error) {
	r := newReader(book.File)
	text, _ := r.text(book.Source)
	root := r.document(text)
	if r.faults > 0 {
		return nil, r.report()
	}
	if amendment.DropProduction {
		root = root.without("production")
	}
	if amendment.DropDeliveries {
		root = root.without("deliveries")
	}
	indexes := &node{shape: list}
	for _, index := range root.get("indexes").items {
		added := amendment.Exceptions[engine.IndexID(index.get("id").text)]
		indexes.items = append(indexes.items, withExceptions(index, added))
	}
	var out strings.Builder
	root.with("indexes", indexes).writeBlock(&out, "", "")
	return []byte(out.String()), nil
}

// with returns a copy of a map that has a key last, with a new value.
func (n *node) with(key string, value *node) *node {
	changed := n.without(key)
	changed.entries = append(changed.entries, entry{key: key, value: value})
	return changed
}

func withExceptions(index *node, added []engine.Exception) *node {
	if len(added) == 0 {
		return index
	}
	all := &node{shape: list}
	if own := index.get("exceptions"); own != nil {
		all.items = slices.Clone(own.items)
	}
	for _, exception := range added {
		all.items = append(all.items, exceptionNode(exception))
	}
	return index.with("exceptions", all)
}

func exceptionNode(x engine.Exception) *node {
	n := &node{shape: mapping}
	n.addText("kind", string(x.Kind))
	n.addText("date", x.Date.String())
	n.addText("to", x.To.String())
	n.addText("security", string(x.Security))
	n.addText("check", string(x.Check))
	n.addText("item", x.Item)
	if len(x.Items) > 0 {
		items := &node{shape: list}
		for _, item := range x.Items {
			items.items = append(items.items, &node{shape: scalar, text: item})
		}
		n.entries = append(n.entries, entry{key: "items", value: items})
	}
	if x.Price != nil {
		n.addNumber("price", *x.Price)
	}
	if x.Value != 0 {
		n.addNumber("value", x.Value)
	}
	if len(x.Weights) > 0 {
		weights := &node{shape: mapping}
		for _, id := range slices.Sorted(maps.Keys(x.Weights)) {
			weights.addNumber(string(id), x.Weights[id])
		}
		n.entries = append(n.entries, entry{key: "weights", value: weights})
	}
	// A reason is only read by people, and a rulebook takes none with line breaks or other control characters.
	n.addText("reason", strings.Join(strings.FieldsFunc(x.Reason, isUnprintable), " "))
	return n
}

func isUnprintable(r rune) bool { return !strconv.IsPrint(r) }

// addText adds a key to a map, unless its value is empty.
func (n *node) addText(key, text string) {
	if text != "" {
		n.entries = append(n.entries, entry{key: key, value: &node{shape: scalar, text: text}})
	}
}

func (n *node) addNumber(key string, value float64) {
	n.addText(key, strconv.FormatFloat(value, 'f', -1, 64))
}

// plainScalar matches text that means the same to YAML with quotes and without.
var plainScalar = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_./-]*$`)

func yamlScalar(text string) string {
	if plainScalar.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

// oneLine returns a value that needs no lines of its own: a scalar, an empty map, or a list of such.
func (n *node) oneLine() (text string, fits bool) {
	switch n.shape {
	case scalar:
		return yamlScalar(n.text), true
	case mapping:
		return "{}", len(n.entries) == 0
	case list:
		items := make([]string, len(n.items))
		for i, item := range n.items {
			items[i], fits = item.oneLine()
			if !fits {
				return "", false
			}
		}
		return "[" + strings.Join(items, ", ") + "]", true
	case null:
		return "null", true
	case blank:
	}
	return "", true
}

// writeBlock writes a value on lines that start with indent, except the first, which starts with first.
func (n *node) writeBlock(out *strings.Builder, first, indent string) {
	if text, fits := n.oneLine(); fits {
		out.WriteString(first + text + "\n")
		return
	}
	for _, item := range n.items {
		item.writeBlock(out, first+"- ", indent+"  ")
		first = indent
	}
	for _, e := range n.entries {
		key := first + yamlScalar(e.key) + ":"
		if text, fits := e.value.oneLine(); fits {
			out.WriteString(key + " " + text + "\n")
		} else {
			out.WriteString(key + "\n")
			e.value.writeBlock(out, indent+"  ", indent+"  ")
		}
		first = indent
	}
}
