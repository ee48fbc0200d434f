package compat

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/starter"
)

// asProgram is the variable that makes the test binary act as indexflow, which saves building that.
const asProgram = "COMPAT_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		os.Exit(starter.Main(os.Args[1:], nil))
	}
	os.Exit(m.Run())
}

// indexflow returns the output of a command that has to succeed.
func indexflow(t *testing.T, args ...string) string {
	t.Helper()
	program, err := os.Executable()
	noError(t, "finding the test binary", err)
	var stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), program, args...)
	command.Env = []string{asProgram + "=1"}
	command.Stderr = &stderr
	output, err := command.Output()
	if err != nil {
		t.Fatalf("indexflow %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(output)
}

var (
	// helpFlag matches a flag in a command's help, as in "  -h, --help".
	helpFlag = regexp.MustCompile(`(?m)^ {2}(?:(-\w),| {3}) (--[\w-]+)`)
	// completedCommand matches a subcommand among the shell's completions, where a tab and a summary follow it.
	completedCommand = regexp.MustCompile(`(?m)^(\w[\w-]*)\t`)
)

func listCommands(t *testing.T) listing {
	names := listing{}
	addCommand(t, names, nil)
	return names
}

// addCommand adds a command with its flags and its subcommands.
func addCommand(t *testing.T, names listing, path []string) {
	command := strings.Join(slices.Concat([]string{"indexflow"}, path), " ")
	names.add("%s", command)
	help := indexflow(t, slices.Concat(path, []string{"--help"})...)
	for _, match := range helpFlag.FindAllStringSubmatch(help, -1) {
		for _, spelling := range match[1:] {
			if spelling != "" {
				names.add("%s %s", command, spelling)
			}
		}
	}
	completions := indexflow(t, slices.Concat([]string{"__complete"}, path, []string{""})...)
	for _, match := range completedCommand.FindAllStringSubmatch(completions, -1) {
		// The completions of help are all the commands again.
		if child := match[1]; child != "help" {
			addCommand(t, names, slices.Concat(path, []string{child}))
		}
	}
}

// listCalcColumns lists the columns of the tables that calc writes for a made-up index. The columns of published
// files need the services, so the release test in the folder above compares those.
func listCalcColumns(t *testing.T) listing {
	dir := t.TempDir()
	rulebook := filepath.Join(dir, "one.yaml")
	data := filepath.Join(dir, "data")
	out := filepath.Join(dir, "out")
	writeFile(t, rulebook, `id: one
calendar: weekdays
currency: USD
base: {date: 2025-01-06, value: 1000}
indexes: [{id: one, basket: {members: [A], weighting: equal}}]
`)
	writeFile(t, filepath.Join(data, "securities.csv"), "id,currency\nA,USD\n")
	writeFile(t, filepath.Join(data, "prices.csv"), "date,id,close\n2025-01-06,A,100\n2025-01-07,A,101\n")
	indexflow(t, "calc", rulebook, "--data", data, "--out", out)

	files, err := filepath.Glob(filepath.Join(out, "*.csv"))
	noError(t, "listing the output", err)
	names := listing{}
	for _, file := range files {
		header, _, _ := strings.Cut(readFile(t, file), "\n")
		for column := range strings.SplitSeq(header, ",") {
			names.add("%s %s", filepath.Base(file), column)
		}
	}
	return names
}
