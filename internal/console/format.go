package console

import (
	"encoding/json"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/outlook"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/internal/timeliness"
)

var templateFuncs = template.FuncMap{
	"level":            levelText,
	"number":           number,
	"fixed":            fixedPoint,
	"percent":          func(v float64) string { return fmt.Sprintf("%.2f%%", 100*v) },
	"change":           func(v float64) string { return signed(100*v) + "%" },
	"signed":           signed,
	"bp":               func(v float64) string { return signed(1e4 * v) },
	"sign":             sign,
	"share":            percentOf,
	"size":             size,
	"indexes":          model.NameIndexes,
	"count":            phrase.Plural,
	"figures":          publish.Figures,
	"moment":           func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05") },
	"relative":         relative,
	"took":             func(from, to time.Time) string { return duration(to.Sub(from)) },
	"words":            words,
	"tone":             func(status any) string { return tones[fmt.Sprint(status)] },
	"role":             func(r access.Role) access.Role { return r },
	"link":             links.Path,
	"add":              func(a, b int) int { return a + b },
	"subtract":         func(a, b int) int { return a - b },
	"securityPath":     links.SecurityPath,
	"actionTypes":      operator.ActionTypes,
	"terms":            func(action market.Action) string { return outlook.Terms(action, number) },
	"columnName":       columnName,
	"sentence":         sentence,
	"delay":            timeliness.Delay,
	"lower":            strings.ToLower,
	"price":            price,
	"split":            strings.Split,
	"odd":              func(i int) bool { return i%2 == 1 },
	"tables":           func() any { return tables.All },
	"comparisonCharts": comparisonCharts,
	"json": func(v any) (string, error) {
		text, err := json.Marshal(v)
		return string(text), err
	},
}

// tones colour the statuses that are not neutral.
var tones = func() map[string]string {
	all := map[string]string{}
	for tone, statuses := range map[string]string{
		"bad": "unreadable failed blocked held hold late rejected deleted problem level-at-zero " +
			"incomplete missed overdue faulty stopped",
		"warn": "awaiting-approval approval-needed not-restated paused waiting-for-data waiting-for-upstream " +
			"pending warning carried cut-off corrected unannounced waiting later-than-usual produced-without",
		"good": "up-to-date published delivered done implemented approved ready active added stored resumed arrived",
		"busy": "running fetching calculating publishing assessing restated reconstitution rebalance hedge-roll",
	} {
		for status := range strings.FieldsSeq(statuses) {
			all[status] = tone
		}
	}
	return all
}()

// words turns a status such as up-to-date into "Up to date".
func words(status any) string {
	text := fmt.Sprint(status)
	if text == "" {
		return ""
	}
	if text != "cut-off" {
		text = strings.NewReplacer("-", " ", "_", " ").Replace(text)
	}
	return capitalised(text)
}

func capitalised(text string) string {
	first, width := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[width:]
}

// sentence makes one of a note. It is empty for an empty note.
func sentence(note string) string {
	if note == "" {
		return ""
	}
	return capitalised(strings.TrimSuffix(note, ".")) + "."
}

// columnName turns an input column's name into a label.
func columnName(name string) string {
	if slices.Contains([]string{"isin", "sedol", "cusip", "figi"}, name) {
		return strings.ToUpper(name)
	}
	return words(name)
}

// levelText gives a level as it is published, with its thousands marked.
func levelText(level float64) string { return grouped(publish.Rounded(level)) }

// number gives up to ten significant digits, and never an exponent.
func number(v float64) string {
	if math.Abs(v) < 1e10 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 10, 64), 64)
	} else {
		v = math.Round(v)
	}
	return grouped(strconv.FormatFloat(v, 'f', -1, 64))
}

// price is number with at least two decimals, so that a column of closes lines up.
func price(v float64) string {
	whole, decimals, _ := strings.Cut(number(v), ".")
	return whole + "." + decimals + strings.Repeat("0", max(0, 2-len(decimals)))
}

func grouped(digits string) string {
	end := len(digits)
	if point := strings.IndexByte(digits, '.'); point >= 0 {
		end = point
	}
	for at := end - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// signed gives two decimals, with a sign unless they are all zero.
func signed(v float64) string {
	text := fmt.Sprintf("%+.2f", v)
	if text[1:] == "0.00" {
		return text[1:]
	}
	return strings.Replace(text, "-", "−", 1)
}

func sign(v float64) string {
	switch {
	case v > 0:
		return "up"
	case v < 0:
		return "down"
	}
	return ""
}

func size(bytes int) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%.1f kB", float64(bytes)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
}

func relative(t, now time.Time) string {
	if t.Before(now) {
		return duration(max(now.Sub(t), time.Minute)) + " ago"
	}
	return "in " + duration(max(t.Sub(now), time.Minute))
}

func duration(d time.Duration) string {
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%.1f s", d.Seconds())
	case d < time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h %d min", d/time.Hour, d%time.Hour/time.Minute)
	}
	return fmt.Sprintf("%d days", d/(24*time.Hour))
}

func fixedPoint(decimals int, v float64) string {
	return grouped(strconv.FormatFloat(v, 'f', decimals, 64))
}

func percentOf(part, whole float64) string {
	return fmt.Sprintf("%.1f%%", 100*max(part, 0)/max(whole, 1e-12))
}
