package alerting_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/indexflow/internal/alerting"
	"example.com/indexflow/internal/model"
)

func load(t *testing.T, webhook, text string) (alerting.Routes, error) {
	file := filepath.Join(t.TempDir(), "alerts.yaml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	environment := map[string]string{
		"INDEXFLOW_ALERT_ON_CALL": "http://127.0.0.1:1/made-up-secret",
		"INDEXFLOW_SMTP_URL":      "smtp://127.0.0.1:1",
		"INDEXFLOW_SMTP_FROM":     "indexes@example.com",
	}
	return alerting.Load(webhook, file, func(name string) string { return environment[name] })
}

func TestTheDocumentedFileRoutesByKindAndRulebook(t *testing.T) {
	page, err := os.ReadFile("../../docs/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	example := regexp.MustCompile("(?s)```yaml\n(destinations:.*?)```").FindSubmatch(page)
	routes, err := load(t, "http://127.0.0.1:1/all", string(example[1]))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		alert model.Alert
		want  string
	}{
		{model.Alert{Kind: "held", Rulebook: "moat"}, "[equity-desk on-call webhook]"},
		{model.Alert{Kind: "held", Rulebook: "bonds"}, "[on-call webhook]"},
		{model.Alert{Kind: "notice", Rulebook: "equity-us"}, "[equity-desk webhook]"},
		{model.Alert{Kind: "notice", Rulebook: "moat-2"}, "[operations webhook]"},
		{model.Alert{Kind: "failed"}, "[equity-desk on-call webhook]"},
		{
			model.Alert{Kind: "restated", Rulebook: "bonds", AlsoConcerns: []model.RulebookID{"moat"}},
			"[equity-desk operations webhook]",
		},
	} {
		if got := fmt.Sprint(routes.For(c.alert)); got != c.want {
			t.Errorf("%s of %v goes to %s, want %s", c.alert.Kind, c.alert.Rulebooks(), got, c.want)
		}
	}
}

func TestASlipInTheFileIsRefusedWithItsLine(t *testing.T) {
	const fallback = "destinations:\n  - {name: rest, email: [rest@example.com], otherwise: true}\n"
	const mailed = fallback + "  - {name: a, email: [a@example.com], "
	for text, want := range map[string]string{
		"":                                "there is no destination",
		"destination: []":                 `alerts.yaml:1: unknown field "destination"`,
		fallback + "  -\n":                "an item of the list is empty",
		mailed + "kind: [held]}":          `alerts.yaml:3: unknown field "kind"`,
		mailed + "kinds: [hold]}":         `alerts.yaml:3: destination a: "hold" is not a kind of alert`,
		mailed + "kinds: held}":           "alerts.yaml:3: ",
		mailed + "kinds: []}":             "a list is empty",
		mailed + "rulebooks: ['a, b']}":   `"a, b" is no rulebook's id`,
		mailed + "webhook: x}":            "either a webhook or",
		fallback + "  - {name: rest}":     "the name rest is taken",
		fallback + "  - {email: [a@b.c]}": "give the destination a name",

		fallback + "  - {name: a, email: [nobody]}":                                 "is not one email address",
		fallback + "  - {name: a, webhook: 'https://example.com/made-up-secret'}":   "put it in a variable",
		fallback + "  - {name: a, webhook: '${INDEXFLOW_ALERT_OTHER}'}":             "INDEXFLOW_ALERT_OTHER is not set",
		"destinations:\n  - {name: a, email: [a@example.com], kinds: [late, held]}": "some alerts would reach no one",
	} {
		_, err := load(t, "", text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "made-up-secret") {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestEveryKindOfAlertCanBeAskedForAndIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	declaration := regexp.MustCompile(`AlertKind = "([^"]+)"`)
	found := 0
	err = filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		for _, match := range declaration.FindAllStringSubmatch(string(source), -1) {
			found++
			if alerting.CheckKind(model.AlertKind(match[1])) != nil {
				t.Errorf("add the kind %s to kinds.go", match[1])
			}
			if !strings.Contains(string(page), "| `"+match[1]+"` |") {
				t.Errorf("add the kind %s to docs/monitoring.md", match[1])
			}
		}
		return err
	})
	if err != nil || found == 0 {
		t.Fatalf("found %d kinds: %v", found, err)
	}
}
