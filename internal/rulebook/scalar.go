package rulebook

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/spelling"
)

// setScalar reads text as whatever v is.
func setScalar(v reflect.Value, text, path string, enum []string) (err error) {
	if strings.TrimSpace(text) == "" {
		return errors.New("the value is empty; give one, or remove the key")
	}
	if enum != nil && !slices.Contains(enum, text) {
		return fmt.Errorf("unknown value %s; %s", quote(text), suggest(text, enum))
	}
	switch target := v.Addr().Interface().(type) {
	case *calendar.Date:
		*target, err = parseDate(text)
	case *market.Currency:
		*target, err = parseCurrency(text)
	case *time.Duration:
		*target, err = time.ParseDuration(text)
		if err != nil {
			err = fmt.Errorf("%s is not a length of time; write it like 30s, 5m or 1h30m", quote(text))
		}
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	default:
		err = setPlain(v, text, path)
	}
	return err
}

func setPlain(v reflect.Value, text, path string) error {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		b, err := parseBool(text)
		v.SetBool(b)
		return err
	case v.CanFloat():
		x, err := parseNumber(text, path)
		v.SetFloat(x)
		return err
	case v.CanInt():
		x, err := parseNumber(text, path)
		if err != nil {
			return err
		}
		if x != math.Trunc(x) || math.Abs(x) > 1<<53 || v.OverflowInt(int64(x)) {
			return fmt.Errorf("%s is not a whole number of a sensible size; write one such as 3", text)
		}
		v.SetInt(int64(x))
	default:
		return fmt.Errorf("a %s cannot be set from a rulebook", v.Type())
	}
	return nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes":
		return true, nil
	case "false", "no":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false; write one of them", quote(text))
}

var decimal = regexp.MustCompile(`^[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// parseNumber reads finite decimals only: 010 is ten.
func parseNumber(text, path string) (float64, error) {
	digits, isPercent := strings.CutSuffix(text, "%")
	digits = strings.ReplaceAll(strings.TrimSpace(digits), "−", "-")
	x, err := strconv.ParseFloat(strings.ReplaceAll(digits, "_", ""), 64)
	switch {
	case err != nil || !decimal.MatchString(digits):
		return 0, fmt.Errorf("%s is not a number; write it like 1500 or 0.25, "+
			"with a decimal point and no unit or thousands mark", quote(text))
	case !isPercent:
		return x, nil
	case strings.HasSuffix(path, "percent"):
		return 0, fmt.Errorf("this key is in percent already; write %s as %s", text, digits)
	case strings.HasSuffix(path, "_bp"):
		return 0, fmt.Errorf("this key is in basis points; write %s as %.12g", text, x*100)
	}
	return 0, fmt.Errorf("proportions are written as fractions; write %s as %.12g", text, x/100)
}

func parseDate(text string) (calendar.Date, error) {
	d, err := calendar.ParseDate(text)
	if err != nil {
		return 0, fmt.Errorf("%s is not a date; write year, month and day, like 2024-06-28", quote(text))
	}
	if d < calendar.Earliest || d > calendar.Last {
		return 0, fmt.Errorf("%s is outside the calendars; give a day from %s to %s",
			d, calendar.Earliest, calendar.Last)
	}
	return d, nil
}

func parseCurrency(text string) (market.Currency, error) {
	known := func(c market.Currency) bool {
		major, _ := c.Major()
		return c == market.Local || spelling.IsCurrency(string(major))
	}
	if c := market.Currency(text); known(c) {
		return c, nil
	}
	if upper := market.Currency(strings.ToUpper(text)); known(upper) {
		return "", fmt.Errorf("unknown currency %s; did you mean %s?", quote(text), upper)
	}
	return "", fmt.Errorf("unknown currency %s; use an ISO 4217 code such as USD", quote(text))
}
