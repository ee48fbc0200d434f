package feed

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/secret"
)

const secretPrefix = secret.Prefix

var (
	secretPlaceholder = regexp.MustCompile(`\$\{([A-Za-z0-9_]+)\}`)
	datePlaceholder   = regexp.MustCompile(`\{(date|((yyyy|yy|mmm|mm|dd)[-_./]?)+)\}`)
	dayPlaceholder    = regexp.MustCompile(`\{(date|[-_./ymd]*dd[-_./ymd]*)\}`)
	braces            = regexp.MustCompile(`\{[^{}]*\}?|\}`)

	dateLayout = strings.NewReplacer("date", "2006-01-02", "yyyy", "2006", "yy", "06", "mmm", "Jan",
		"mm", "01", "dd", "02")
	dateField = regexp.MustCompile(`date|yyyy|yy|mmm|mm|dd`)
)

// fillDates replaces placeholders such as {date} and {yyyy/mm}. Each field is
// formatted alone, because time.Format gives "_2" a meaning of its own.
func fillDates(text string, date calendar.Date) string {
	return datePlaceholder.ReplaceAllStringFunc(text, func(placeholder string) string {
		return dateField.ReplaceAllStringFunc(strings.Trim(placeholder, "{}"), func(field string) string {
			return date.Time().Format(dateLayout.Replace(field))
		})
	})
}

// checkDates reports braces that are neither a date nor a secret.
func checkDates(text string) error {
	if unknown := braces.FindString(fillDates(withoutSecrets(text), calendar.First)); unknown != "" {
		return fmt.Errorf("%s is not a date: write {date}, or yyyy, yy, mm, mmm and dd in braces, such as {yyyymmdd}",
			unknown)
	}
	return nil
}

func checkSecrets(text string) error {
	for _, match := range secretPlaceholder.FindAllStringSubmatch(text, -1) {
		if name := match[1]; !strings.HasPrefix(name, secretPrefix) {
			return fmt.Errorf("a rulebook may read only variables that start with %s: rename %s to %[1]s%[2]s",
				secretPrefix, name)
		}
	}
	if strings.Contains(withoutSecrets(text), "${") {
		return fmt.Errorf("a secret is written ${%sNAME}, in letters, digits and underscores", secretPrefix)
	}
	return nil
}

// secretStandIn takes a secret's place while an address is checked.
const secretStandIn = "indexflow-secret-stand-in"

func withoutSecrets(text string) string {
	return secretPlaceholder.ReplaceAllLiteralString(text, secretStandIn)
}

// SecretNames returns the variables that the source names, in order.
func (s Source) SecretNames() []string {
	var names []string
	texts := []string{s.URL, s.S3.ExternalID, s.S3.AccessKeyID, s.S3.SecretAccessKey}
	for _, text := range slices.AppendSeq(texts, maps.Values(s.Headers)) {
		for _, match := range secretPlaceholder.FindAllStringSubmatch(text, -1) {
			names = append(names, match[1])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// FillSecrets replaces each ${NAME} in a text with what value returns for the
// name. It also passes the text so far, on which the escaping may depend.
func FillSecrets(text string, value func(name, before string) string) string {
	var filled strings.Builder
	for {
		span := secretPlaceholder.FindStringSubmatchIndex(text)
		if span == nil {
			return filled.String() + text
		}
		filled.WriteString(text[:span[0]])
		name := text[span[2]:span[3]]
		filled.WriteString(value(name, filled.String()))
		text = text[span[1]:]
	}
}
