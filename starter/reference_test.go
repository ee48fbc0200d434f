package starter

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "write docs/commands.md again")

const referenceIntroduction = `# Commands

This page is generated from the program by ` + "`go generate ./starter`. `indexflow COMMAND --help`" + ` says the same.
A command exits with 0 when it is done, 1 when it has failed or was refused, and 2 when its command line is wrong.

Every command takes these flags:

`

func TestTheCommandReferenceIsCurrent(t *testing.T) {
	const file = "../docs/commands.md"
	want := reference(new(app).root())
	if *update {
		if err := os.WriteFile(file, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(file); err != nil || string(got) != want {
		t.Errorf("docs/commands.md is out of date (%v); run go generate ./starter", err)
	}
}

func reference(root *cobra.Command) string {
	var contents, sections strings.Builder
	for _, group := range root.Groups() {
		title := strings.TrimSuffix(group.Title, ":")
		fmt.Fprintf(&sections, "\n## %s\n", title)
		var links []string
		for _, cmd := range root.Commands() {
			if cmd.GroupID == group.ID {
				links = append(links, fmt.Sprintf("[%s](#%[1]s)", cmd.Name()))
				describeCommand(&sections, cmd)
			}
		}
		fmt.Fprintf(&contents, "| %s | %s |\n", title, strings.Join(links, ", "))
	}
	return referenceIntroduction + flagTable(root.PersistentFlags()) + "\n| Purpose | Commands |\n|---|---|\n" +
		contents.String() + sections.String()
}

var markdown = strings.NewReplacer("|", `\|`, "<", "&lt;", "*", `\*`, "$", `\$`)

func describeCommand(page *strings.Builder, cmd *cobra.Command) {
	if cmd.Hidden {
		return
	}
	fmt.Fprintf(page, "\n### %s\n\n%s.\n\n```text\n%s %s\n```\n",
		strings.TrimPrefix(cmd.CommandPath(), "indexflow "), cmd.Short, cmd.Parent().CommandPath(), cmd.Use)
	if cmd.Long != "" {
		fmt.Fprintf(page, "\n%s\n", markdown.Replace(cmd.Long))
	}
	if flags := cmd.NonInheritedFlags(); flags.HasAvailableFlags() {
		page.WriteString("\n" + flagTable(flags))
	}
	if cmd.Example != "" {
		examples := strings.ReplaceAll(strings.TrimSpace(cmd.Example), "\n  ", "\n")
		fmt.Fprintf(page, "\n```sh\n%s\n```\n", examples)
	}
	for _, child := range cmd.Commands() {
		describeCommand(page, child)
	}
}

func flagTable(flags *pflag.FlagSet) string {
	table := "| Flag | Meaning |\n|---|---|\n"
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		value, meaning := pflag.UnquoteUsage(f)
		switch f.DefValue {
		case "", "0", "0s", "false", "[]":
		default:
			meaning += fmt.Sprintf(" (default %s)", f.DefValue)
		}
		usage := strings.TrimSpace("--" + f.Name + " " + strings.ToUpper(value))
		table += fmt.Sprintf("| `%s` | %s |\n", strings.ReplaceAll(usage, "|", `\|`), markdown.Replace(meaning))
	})
	return table
}
