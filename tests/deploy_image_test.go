package tests

import (
	"debug/elf"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// dockerInstructions returns the arguments of each instruction of a kind.
func dockerInstructions(t *testing.T, kind string) (all []string) {
	for line := range strings.Lines(strings.ReplaceAll(readFile(t, "../deploy/Dockerfile"), "\\\n", "")) {
		if rest, ok := strings.CutPrefix(line, kind+" "); ok {
			all = append(all, strings.TrimSpace(rest))
		}
	}
	if len(all) == 0 {
		t.Fatalf("the Dockerfile has no %s", kind)
	}
	return all
}

// buildContext lists the files that .dockerignore lets through. The last rule
// that matches a file, or a folder above it, counts.
func buildContext(t *testing.T) (files []string) {
	rules := slices.DeleteFunc(strings.Split(readFile(t, "../.dockerignore"), "\n"), func(l string) bool {
		return l == "" || l[0] == '#'
	})
	if err := fs.WalkDir(os.DirFS(".."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		kept := true
		for _, rule := range rules {
			pattern, keeps := strings.CutPrefix(rule, "!")
			pattern, anywhere := strings.CutPrefix(pattern, "**/")
			for i, part := range strings.Split(name, "/") {
				if matches, _ := path.Match(pattern, part); matches && (anywhere || i == 0) {
					kept = keeps
				}
			}
		}
		if !kept && entry.IsDir() {
			return fs.SkipDir
		} else if kept && !entry.IsDir() {
			files = append(files, name)
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return files
}

func TestImageIsSmallAndNotRoot(t *testing.T) {
	t.Parallel()
	goVersion := regexp.MustCompile(`(?m)^go (\S+)`).FindStringSubmatch(readFile(t, "../go.mod"))[1]
	if stages := dockerInstructions(t, "FROM"); !slices.Equal(stages, []string{
		"golang:" + goVersion + " AS build", "scratch",
	}) {
		t.Errorf("stages %q, with Go %s in go.mod", stages, goVersion)
	}
	// Kubernetes can enforce runAsNonRoot only on a number.
	if user := dockerInstructions(t, "USER")[0]; !regexp.MustCompile(`^[1-9]\d*:[1-9]\d*$`).MatchString(user) {
		t.Errorf("user %s", user)
	}
	list := exec.Command("go", "list", "-tags", "nostack", "-deps", "-f",
		`{{$p := .ImportPath}}{{range .GoFiles}}{{$p}}/{{.}} {{end}}{{range .EmbedFiles}}{{$p}}/{{.}} {{end}}`, "..")
	list.Env = append(os.Environ(), "CGO_ENABLED=0")
	needed, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	context := buildContext(t)
	for file := range strings.FieldsSeq(string(needed)) {
		if own, ok := strings.CutPrefix(file, "example.com/indexflow/"); ok && !slices.Contains(context, own) {
			t.Errorf(".dockerignore leaves out %s", own)
		}
		if strings.HasPrefix(file, "go.temporal.io/server/") {
			t.Fatalf("the image would hold the Temporal server: %s", file)
		}
	}
}

func TestImageBuildCommand(t *testing.T) {
	if os.Getenv("INDEXFLOW_TEST_IMAGE") == "" {
		t.Skip("set INDEXFLOW_TEST_IMAGE=1: without cgo, every dependency is compiled again")
	}
	dir := t.TempDir()
	for _, name := range buildContext(t) {
		writeFile(t, dir, name, readFile(t, "..", name))
	}
	build := exec.Command("sh", "-c",
		regexp.MustCompile(`--mount=\S+`).ReplaceAllString(dockerInstructions(t, "RUN")[0], ""))
	build.Dir, build.Env = dir, append(os.Environ(), "VERSION=v9.8.7")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, instruction := range dockerInstructions(t, "COPY") {
		if _, made, ok := strings.Cut(instruction, " /src/"); ok {
			if _, err := os.Stat(filepath.Join(dir, strings.Fields(made)[0])); err != nil {
				t.Error(err)
			}
		}
	}
	built := filepath.Join(dir, "out", "indexflow")
	if binary, err := elf.Open(built); err == nil {
		if libraries, _ := binary.ImportedLibraries(); len(libraries) > 0 {
			t.Errorf("an empty image lacks %v", libraries)
		}
		_ = binary.Close()
	}
	for arg, want := range map[string]string{"--version": "v9.8.7", "up": "has no local stack"} {
		run := exec.Command(built, arg)
		run.Dir, run.Env = dir, []string{}
		if out, _ := run.CombinedOutput(); !strings.Contains(string(out), want) {
			t.Errorf("indexflow %s: %s", arg, out)
		}
	}
}
