package ingest

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/indexflow/calendar"
)

// AddFlags binds a flag to each setting.
func (l *Layout) AddFlags(flags *pflag.FlagSet) {
	v := reflect.ValueOf(l).Elem()
	for i := range v.NumField() {
		tag := v.Type().Field(i).Tag
		name := flagName(settingKey(tag))
		doc := tag.Get("doc")
		usage := strings.ToLower(doc[:1]) + strings.TrimSuffix(doc[1:], ".")
		if enum := tag.Get("enum"); enum != "" {
			usage += ": " + strings.ReplaceAll(enum, ",", ", ")
		}
		switch target := v.Field(i).Addr().Interface().(type) {
		case *calendar.Date:
			flags.Var((*dateFlag)(target), name, usage)
		case *map[string]string:
			flags.Var(&pairsFlag{pairs: target, accumulates: target == &l.Where}, name, usage+" (repeatable)")
		case *[]string:
			flags.StringSliceVar(target, name, *target, usage)
		default:
			text := v.Field(i).Addr().Convert(reflect.TypeFor[*string]()).Interface().(*string)
			flags.StringVar(text, name, *text, usage)
		}
	}
}

// flagName gives the flag of a key. The flag of a map sets one entry.
func flagName(key string) string {
	if key == "columns" || key == "values" {
		return strings.TrimSuffix(key, "s")
	}
	return strings.ReplaceAll(key, "_", "-")
}

// setting words a setting for a message, as a flag and as a key.
func setting(key, value string) string {
	return fmt.Sprintf("--%s %s (key %s)", flagName(key), value, key)
}

type dateFlag calendar.Date

func (d *dateFlag) Set(s string) error { return (*calendar.Date)(d).UnmarshalText([]byte(s)) }
func (d *dateFlag) String() string     { return calendar.Date(*d).String() }
func (d *dateFlag) Type() string       { return "date" }

// pairsFlag takes one pair at a time, so that a heading may hold a comma.
type pairsFlag struct {
	pairs       *map[string]string
	accumulates bool // A second text for a column is an alternative to the first.
}

func (p *pairsFlag) Set(s string) error {
	column, text, ok := strings.Cut(s, "=")
	if !ok || column == "" || text == "" {
		return errors.New("write it as COLUMN=TEXT, such as close=PX_LAST")
	}
	if earlier, given := (*p.pairs)[column]; given && p.accumulates {
		text = earlier + alternatives + text
	}
	*p.pairs = merged(*p.pairs, map[string]string{column: text})
	return nil
}

func (p *pairsFlag) String() string {
	var pairs []string
	for _, column := range slices.Sorted(maps.Keys(*p.pairs)) {
		pairs = append(pairs, column+"="+(*p.pairs)[column])
	}
	return strings.Join(pairs, ",")
}

func (p *pairsFlag) Type() string { return "column=text" }
