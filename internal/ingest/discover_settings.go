package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"github.com/spf13/pflag"

	"example.com/indexflow/internal/ingest/sheet"
)

// SettingsFile names the file that gives the layout of the files in its folder
// and below. It has the keys of [Layout], and under "files" more of them for
// each name or pattern.
const SettingsFile = "layout.yaml"

const (
	maxSettingsSize  = 256 << 10
	maxSettingsDepth = 16
)

// settings is a settings file that has been read.
type settings struct {
	*report
	folder string
	all    Layout
	files  []pattern
}

type pattern struct {
	glob   string
	layout Layout
}

// withSettings takes the settings files out of entries and applies them to the
// rest, those of inner folders last.
func (l *load) withSettings(entries []entry) []entry {
	var found []settings
	var rest []entry
	for _, e := range entries {
		if base := strings.ToLower(path.Base(e.place)); base == SettingsFile || base == "layout.yml" {
			s := settings{report: l.newReport(e.name), folder: strings.TrimSuffix(e.place, path.Base(e.place))}
			s.failWith(s.read(e))
			found = append(found, s)
		} else {
			rest = append(rest, e)
		}
	}
	slices.SortStableFunc(found, func(a, b settings) int { return cmp.Compare(len(a.folder), len(b.folder)) })
	// Files would be read wrongly without the settings that are meant for them.
	rest = slices.DeleteFunc(rest, func(e entry) bool {
		return slices.ContainsFunc(found, func(s settings) bool {
			return s.failed() && strings.HasPrefix(e.place, s.folder)
		})
	})
	for i := range rest {
		e := &rest[i]
		for _, s := range found {
			if relative, within := strings.CutPrefix(e.place, s.folder); within {
				e.layout = e.layout.overlay(s.layoutOf(relative))
			}
		}
		if e.own != nil {
			e.layout = e.layout.overlay(*e.own)
		}
	}
	return rest
}

func (s *settings) layoutOf(relative string) Layout {
	layout := s.all
	for _, p := range s.files {
		whole, _ := path.Match(p.glob, relative)
		base, _ := path.Match(p.glob, path.Base(relative))
		if whole || base {
			layout = layout.overlay(p.layout)
		}
	}
	return layout
}

func (s *settings) read(e entry) error {
	if e.size > maxSettingsSize {
		return fmt.Errorf("it is larger than the limit of %d KiB for settings; use patterns such as *.csv",
			maxSettingsSize>>10)
	}
	if err := e.load(); err != nil {
		return err
	}
	text, _, err := sheet.Decode(e.data, "")
	if err != nil {
		return err
	}
	tokens := lexer.Tokenize(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text))
	if err := checkNesting(tokens); err != nil {
		return err
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return &sheet.LineError{
			Line:    syntax.GetToken().Position.Line,
			Message: syntax.GetMessage() + `; correct the YAML, and put a pattern such as "*.csv" in quotes`,
		}
	}
	if err != nil {
		return err
	}
	for _, doc := range file.Docs {
		s.all = s.all.overlay(s.layout(doc.Body, true))
	}
	return nil
}

func checkNesting(tokens token.Tokens) error {
	var brackets, dashes int
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxSettingsDepth {
			return &sheet.LineError{
				Line: t.Position.Line,
				Message: fmt.Sprintf("it nests deeper than the limit of %d levels; write plain keys and values",
					maxSettingsDepth),
			}
		}
	}
	return nil
}

// layout sets each key through its flag, from the text as written, so that an
// id such as 0700 is not taken for a number.
func (s *settings) layout(node ast.Node, top bool) (layout Layout) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	layout.AddFlags(flags)
	for _, pair := range s.pairs(node) {
		key := s.scalar(pair.Key)
		line := lineOf(pair.Key)
		switch {
		case key == "files" && top:
			for _, file := range s.pairs(pair.Value) {
				glob := s.scalar(file.Key)
				if _, err := path.Match(glob, ""); err != nil {
					s.fail(lineOf(file.Key), "%s is not a pattern; use a name with * or ?", quoted(glob))
				}
				s.files = append(s.files, pattern{glob, s.layout(file.Value, false)})
			}
		case !slices.Contains(settingKeys(), key):
			s.fail(line, "key %s is not known; %s", quoted(key), suggestKey(key))
		default:
			valid := layout.Validate() == nil
			for _, text := range s.flagValues(key, pair.Value) {
				if err := flags.Lookup(flagName(key)).Value.Set(text); err != nil {
					s.fail(line, "%s: %v", key, err)
				}
			}
			if err := layout.Validate(); valid && err != nil {
				s.fail(line, "%s", firstLine(err))
			}
		}
	}
	return layout
}

func (s *settings) flagValues(key string, node ast.Node) (texts []string) {
	if key == "columns" || key == "values" || key == "where" {
		for _, pair := range s.pairs(node) {
			texts = append(texts, s.scalar(pair.Key)+"="+s.scalar(pair.Value))
		}
		return texts
	}
	if list, ok := node.(*ast.SequenceNode); ok && (key == "percent" || key == "ignore_columns") {
		for _, item := range list.Values {
			texts = append(texts, s.scalar(item))
		}
		return texts
	}
	return []string{s.scalar(node)}
}

func (s *settings) pairs(node ast.Node) []*ast.MappingValueNode {
	switch n := node.(type) {
	case *ast.MappingNode:
		return n.Values
	case nil, *ast.NullNode:
	default:
		s.fail(lineOf(node), "keys and values are expected here; write them as key: value")
	}
	return nil
}

func (s *settings) scalar(node ast.Node) string {
	switch node.(type) {
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		return node.GetToken().Value
	}
	s.fail(lineOf(node), "one value is expected here; put it in quotes if it has signs such as * or [")
	return ""
}

func lineOf(node ast.Node) int {
	if node == nil || node.GetToken() == nil {
		return 0
	}
	return node.GetToken().Position.Line
}

func settingKeys() (keys []string) {
	for f := range reflect.TypeFor[Layout]().Fields() {
		keys = append(keys, settingKey(f.Tag))
	}
	return keys
}

func suggestKey(key string) string {
	for _, known := range append(settingKeys(), "files") {
		if resembles(normalise(key), normalise(known)) {
			return "did you mean " + known + "?"
		}
	}
	return "use one of " + strings.Join(settingKeys(), ", ")
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}
