package portable

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

var methods = []string{
	"basket", "cash", "converted", "currency_basket", "decrement", "excess_return", "hedged", "income_etf", "leveraged",
	"moat_focus", "target_allocation", "target_volatility",
}

func TestEveryMethodGivesTheSameBitsOnEveryProcessor(t *testing.T) {
	qemu, err := exec.LookPath("qemu-aarch64")
	if err != nil || runtime.GOARCH != "amd64" {
		t.Skip("this needs amd64 and qemu-aarch64, which Debian has in qemu-user")
	}
	native := filepath.Join(t.TempDir(), "amd64")
	goTool(t, "amd64", "build", "-o", native, "./tests/portable/digest")
	foreign := filepath.Join(t.TempDir(), "arm64")
	goTool(t, "arm64", "build", reportFusing, "-o", foreign, "./tests/portable/digest")

	want := digest(t, "", native)
	for _, method := range methods {
		if !slices.ContainsFunc(want, func(line string) bool { return strings.HasPrefix(line, method+" ") }) {
			t.Errorf("no shipped index has the method %s", method)
		}
	}
	for processor, got := range map[string][]string{
		"arm64":             digest(t, "", qemu, foreign),
		"amd64 without FMA": digest(t, "cpu.fma=off", native),
	} {
		for _, line := range want {
			if !slices.Contains(got, line) {
				t.Errorf("%s does not give %s", processor, line)
			}
		}
	}
}

func digest(t *testing.T, godebug, program string, args ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, append(args, t.TempDir())...)
	cmd.Env = append(os.Environ(), "GODEBUG="+godebug)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}
