package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// tutorialStep is a block of commands, and the output that the page shows after it. The word after
// "sh" on its fence says how it is run: refused, background or repeat.
type tutorialStep struct {
	mode, commands string
	shown          []string
}

func readTutorial(t *testing.T) (steps []tutorialStep) {
	fenced := regexp.MustCompile("(?ms)^```(sh|text) ?(\\w*)\n(.*?)^```$")
	for _, block := range fenced.FindAllStringSubmatch(readFile(t, "../docs", "tutorial.md"), -1) {
		if block[1] == "sh" {
			steps = append(steps, tutorialStep{mode: block[2], commands: block[3]})
			continue
		}
		steps[len(steps)-1].shown = strings.Split(strings.TrimSpace(block[3]), "\n")
	}
	return steps
}

// lacks returns the first line of the page's output that the real output does not have.
func (s tutorialStep) lacks(output string) string {
	gaps := strings.NewReplacer(` \.\.\. `, `.*`, `\.\.\. `, `.*`, `\.\.\.`, `.*`)
	for _, line := range s.shown {
		pattern := gaps.Replace(regexp.QuoteMeta(line))
		if !regexp.MustCompile("(?m)^" + pattern + "$").MatchString(output) {
			return line
		}
	}
	return ""
}

func TestTheTutorialWorksAsWritten(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	bin := t.TempDir()
	if err := os.Symlink(program, filepath.Join(bin, "indexflow")); err != nil {
		t.Fatal(err)
	}
	s := newStack(t)
	steps := readTutorial(t)
	if len(steps) < 10 {
		t.Fatalf("found only %d blocks of commands", len(steps))
	}
	for _, step := range steps {
		if step.mode == "background" {
			s.start(strings.Fields(step.commands)[1:]...)
			continue
		}
		for deadline := time.Now().Add(patience); ; time.Sleep(300 * time.Millisecond) {
			shell := exec.CommandContext(t.Context(), "sh", "-e", "-c", step.commands)
			shell.Dir = folder
			shell.Env = append(command(t.Context(), s.env).Env, "PATH="+bin+":"+os.Getenv("PATH"), "PWD="+folder)
			output, err := shell.CombinedOutput()
			missing := step.lacks(string(output))
			if missing == "" && (err != nil) == (step.mode == "refused") {
				t.Logf("%s\n%s", step.commands, output)
				break
			}
			if step.mode != "repeat" || time.Now().After(deadline) {
				t.Fatalf("%s\ngave %v and lacks %q:\n%s", step.commands, err, missing, output)
			}
		}
	}
}
