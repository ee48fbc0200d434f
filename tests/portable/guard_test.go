package portable

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	module = "example.com/indexflow"
	root   = "../.."
	// reportFusing has the compiler name each place where it fuses. It does not change the code.
	reportFusing = "-gcflags=" + module + "/...=-d=fmahash=vy"
)

var (
	// notCalculating matches the packages that only test, draw or start PostgreSQL.
	notCalculating = regexp.MustCompile(`test$|/tests\b|/internal/console\b|/internal/pgcluster\b`)
	// fusedAt captures the innermost place of a report, which lists the calls that were inlined before it.
	fusedAt = regexp.MustCompile(`(?m)^fmahash triggered .*?(\S+:\d+:\d+) [01]+$`)
	// exactMath matches the names of package math whose values IEEE 754 fixes.
	exactMath = regexp.MustCompile(`^(Abs|Ceil|Copysign|FMA|Float(32|64)(from)?bits|Floor|Frexp|Inf|IsInf|IsNaN|` +
		`Ldexp|Ln2|Ln10|Log2E|Log10E|Max\w*|Min\w*|Mod|Modf|NaN|Nextafter|Pi|Pow10|` +
		`Round\w*|Signbit|Smallest\w*|Sqrt2?|Trunc)$`)
)

// allowed lists what a file may use although it depends on the processor.
var allowed = map[string]string{
	"engine/income/covariance_release1.go": "gonum.org/v1/gonum/mat", // It rebuilds the results of release 1.
	"internal/sample/rates.go":             "math.Sin",               // The result is rounded to a quarter point.
}

func goTool(t *testing.T, arch string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir = root
	cmd.Env = append(os.Environ(), "GOARCH="+arch)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %s for %s: %v\n%s", args[0], arch, err, out)
	}
	return string(out)
}

// calculating returns the folders of the packages below Temporal, which hold all of the arithmetic.
func calculating(t *testing.T) []string {
	var folders []string
	listing := goTool(t, "arm64", "list", "-e", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	for line := range strings.Lines(listing) {
		name, imports, _ := strings.Cut(line, " ")
		folder, ours := strings.CutPrefix(name, module)
		if ours && !strings.Contains(imports, "go.temporal.io") && !notCalculating.MatchString(name) {
			folders = append(folders, "."+folder)
		}
	}
	for _, needed := range []string{"./engine", "./internal/ingest", "./internal/publish", "./internal/restate"} {
		if !slices.Contains(folders, needed) {
			t.Fatalf("%s would not be checked; does it import Temporal now?", needed)
		}
	}
	return folders
}

// fusedIn returns the places where the compiler fuses for arm64. With GOAMD64=v3 it fuses at some of the same.
func fusedIn(t *testing.T, folders ...string) []string {
	var places []string
	report := goTool(t, "arm64", append([]string{"build", reportFusing}, folders...)...)
	for _, match := range fusedAt.FindAllStringSubmatch(report, -1) {
		places = append(places, match[1])
	}
	slices.Sort(places)
	return slices.Compact(places)
}

func TestNothingFuses(t *testing.T) {
	if found := fusedIn(t, "./tests/portable/testdata/fuses"); len(found) != 2 {
		t.Fatalf("the compiler reported %q, but the example fuses in two places", found)
	}
	for _, place := range fusedIn(t, calculating(t)...) {
		t.Errorf("%s: arm64 fuses this sum with a product; round the product, as in float64(a*b) + c", place)
	}
}

func TestNoLibraryArithmeticDependsOnTheProcessor(t *testing.T) {
	for _, folder := range calculating(t) {
		paths, err := filepath.Glob(filepath.Join(root, folder, "*.go"))
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range paths {
			if strings.HasSuffix(file, "_test.go") {
				continue
			}
			name := strings.TrimPrefix(filepath.ToSlash(file), root+"/")
			for _, use := range inexactUses(t, file) {
				if use != allowed[name] {
					t.Errorf("%s: %s differs by processor; use internal/portable or engine/internal/linear", name, use)
				}
			}
		}
	}
}

func inexactUses(t *testing.T, file string) []string {
	syntax, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	var uses []string
	for _, spec := range syntax.Imports {
		if imported := strings.Trim(spec.Path.Value, `"`); strings.HasPrefix(imported, "gonum.org/") {
			uses = append(uses, imported)
		}
	}
	for node := range ast.Preorder(syntax) {
		selector, ok := node.(*ast.SelectorExpr)
		if !ok {
			continue
		}
		owner, ok := selector.X.(*ast.Ident)
		if ok && owner.Name == "math" && !exactMath.MatchString(selector.Sel.Name) {
			uses = append(uses, "math."+selector.Sel.Name)
		}
	}
	return uses
}
