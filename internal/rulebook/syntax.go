package rulebook

import (
	"errors"
	"strings"
	"unicode"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// document returns the one YAML document in a text, or nil after a problem.
func (r *reader) document(text string) *node {
	file := r.syntaxTree(text)
	if file == nil {
		return nil
	}
	var root *node
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root != nil {
			r.fail(lineOf(doc.Body), "", "a second YAML document starts here; give each rulebook a file of its own")
			return nil
		}
		t := tree{reader: r, anchors: map[string]*node{}}
		root = t.build(doc.Body, 1)
		if t.broken {
			return nil
		}
	}
	if root == nil {
		r.fail(0, "", "the file is empty; a rulebook needs an id and a list of indexes")
	}
	return root
}

func (r *reader) syntaxTree(text string) (file *ast.File) {
	// A worker reads stored rulebooks, so a fault in the parser must not stop it.
	defer func() {
		if recover() != nil {
			r.fail(0, "", "this is not valid YAML; check its brackets, quotes and indentation")
			file = nil
		}
	}()
	tokens := lexer.Tokenize(text)
	if t := tooDeep(tokens); t != nil {
		r.failNesting(t.Position.Line)
		return nil
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err == nil {
		return file
	}
	line, cause := 0, err.Error()
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		line = syntax.GetToken().Position.Line
		cause = syntax.GetMessage()
	}
	r.fail(line, "", "this is not valid YAML (%s); check the indentation, brackets and quotes here and just above, "+
		"and quote text that holds a colon or braces", cause)
	return nil
}

// tooDeep finds runaway nesting before the parser recurses into it.
func tooDeep(tokens token.Tokens) *token.Token {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(0, brackets-1)
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
			if t.Prev == nil || t.Prev.Position.Line != t.Position.Line {
				dashes = 1
			}
		default:
		}
		if brackets > maxNesting || dashes > maxNesting {
			return t
		}
	}
	return nil
}

func (r *reader) failNesting(line int) {
	r.fail(line, "", "values are nested more than %d deep; look for a bracket that is not closed", maxNesting)
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 0
}

// tree turns the parser's syntax tree into nodes.
type tree struct {
	*reader
	anchors map[string]*node
	broken  bool // the nodes are not worth reading
}

// build converts a value; line stands in for the position of an absent one.
func (t *tree) build(source ast.Node, line int) *node {
	n := &node{shape: blank, line: line, size: 1}
	if source == nil || t.broken {
		return n
	}
	n.line = lineOf(source)
	switch s := source.(type) {
	case *ast.AnchorNode:
		n = t.build(s.Value, n.line)
		t.anchors[s.Name.GetToken().Value] = n
	case *ast.AliasNode:
		name := s.Value.GetToken().Value
		if anchored := t.anchors[name]; anchored != nil {
			return anchored
		}
		t.stop(n.line, "*%s refers to no anchor; write &%s before the value to repeat, earlier in the file", name, name)
	case *ast.TagNode:
		if s.Start.Value != "!!str" {
			t.stop(n.line, "the YAML tag %s means nothing in a rulebook; remove it, or quote the text", s.Start.Value)
		}
		return t.build(s.Value, n.line)
	case *ast.MappingKeyNode:
		return t.build(s.Value, n.line)
	case *ast.MappingNode:
		t.fillMap(n, s.Values)
	case *ast.MappingValueNode:
		t.fillMap(n, []*ast.MappingValueNode{s})
	case *ast.SequenceNode:
		n.shape = list
		for _, item := range s.Values {
			n.items = append(n.items, t.contain(n, t.build(item, n.line)))
		}
	case *ast.LiteralNode:
		n.shape = scalar
		n.text = strings.TrimSpace(s.Value.Value)
	case *ast.NullNode:
		switch written := s.Token.Value; {
		case s.Token.Type == token.ImplicitNullType:
			n.line = line
		case written == "null" || written == "~":
			n.shape = null
			n.text = written
		default: // NULL could be a ticker
			n.shape = scalar
			n.text = written
		}
	default:
		n.shape = scalar
		n.text = source.GetToken().Value
	}
	if strings.ContainsRune(n.text, unicode.ReplacementChar) {
		t.stop(n.line, notUTF8)
	}
	return n
}

func (t *tree) stop(line int, format string, args ...any) {
	t.fail(line, "", format, args...)
	t.broken = true
}

// contain counts a child towards its parent's limits.
func (t *tree) contain(parent, child *node) *node {
	parent.size += child.size
	parent.depth = max(parent.depth, child.depth+1)
	switch {
	case t.broken:
	case parent.depth > maxNesting:
		t.failNesting(parent.line)
		t.broken = true
	case parent.size > maxValues:
		t.stop(parent.line, "with its aliases written out, the file holds more than %d values; split the rulebook",
			maxValues)
	}
	return child
}

// fillMap keeps the keys written in place, then those of merged maps that are
// still free.
func (t *tree) fillMap(n *node, pairs []*ast.MappingValueNode) {
	n.shape = mapping
	var merged []*node
	taken := map[string]int{}
	for _, pair := range pairs {
		key := t.build(pair.Key, n.line)
		value := t.contain(n, t.build(pair.Value, key.line))
		first, doubled := taken[key.text]
		switch {
		case t.broken:
			return
		case pair.Key.IsMergeKey() && value.shape == list:
			merged = append(merged, value.items...)
		case pair.Key.IsMergeKey():
			merged = append(merged, value)
		case key.text == "":
			t.stop(key.line, "expected a key, found %s; write key: value", key.describe())
		case doubled:
			t.fail(key.line, "", "the key %s is already set on line %d; keep one of them", quote(key.text), first)
		default:
			taken[key.text] = key.line
			n.entries = append(n.entries, entry{key.text, key.line, value})
		}
	}
	for _, other := range merged {
		if other.shape != mapping {
			t.stop(n.line, "<< merges keys and values, not %s; point it at a map", other.describe())
		}
		for _, e := range other.entries {
			if _, ok := taken[e.key]; !ok {
				taken[e.key] = e.line
				n.entries = append(n.entries, e)
			}
		}
	}
}
