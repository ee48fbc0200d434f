package rulebook

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/market"
)

// bookKeys is the top level of a file.
type bookKeys struct {
	ID   ID     `yaml:"id" required:"true" doc:"Names the rulebook in commands and in the paths of its published files."`
	Name string `yaml:"name" doc:"A title for people."`
	commonKeys
	Indexes     []*node          `yaml:"indexes" required:"true" doc:"The indexes, each with an id and one method."`
	Checks      *checks.Settings `yaml:"checks" doc:"What is doubted, and when a doubt holds a day."`
	Approvals   Approvals        `yaml:"approvals" doc:"What waits for a person, and who that may be."`
	Production  *Production      `yaml:"production" doc:"Produces the rulebook on a schedule."`
	Restatement Policy           `yaml:"restatement" doc:"How errors in published levels are corrected."`
	Publishing  Publishing       `yaml:"publishing" doc:"How the published files are laid out."`
	Deliveries  []Delivery       `yaml:"deliveries" doc:"The subscribers that each published revision is sent on to."`
}

// commonKeys stand at the top as defaults, and in an index to override them.
type commonKeys struct {
	Calendar   calendar.Name     `yaml:"calendar" doc:"The business days: a built-in calendar, or one from the holidays table."`
	Currency   market.Currency   `yaml:"currency" doc:"The currency that the index is calculated in."`
	Base       *engine.Base      `yaml:"base" doc:"Where every series starts."`
	Returns    []engine.Return   `yaml:"returns" enum:"PR,GR,TR,NR" doc:"The returns with a series: price, gross (or total) and net."`
	Currencies []market.Currency `yaml:"currencies" doc:"The currencies with a series; LOCAL is the local-currency return."`
}

// Parse reads one rulebook; file names it in messages. The error is Problems.
func Parse(file string, source []byte) (*Rulebook, error) {
	return newReader(file).parseAndPlan(source)
}

// ParseWithoutProduction is Parse for a stored rulebook whose production section is no longer accepted. It reads the
// rulebook as if the section were absent, so that its indexes can still be verified and followed. The result has no
// schedule, no approvals and the default limits, so it must not be used to produce or restate a day.
func ParseWithoutProduction(file string, source []byte) (*Rulebook, error) {
	r := newReader(file)
	r.skipProduction = true
	return r.parseAndPlan(source)
}

// parseAndPlan also checks the links between the rulebook's own indexes.
func (r *reader) parseAndPlan(source []byte) (*Rulebook, error) {
	book, problems := r.parse(source)
	if len(problems) > 0 {
		return nil, problems
	}
	if _, err := Plan([]*Rulebook{book}); err != nil {
		return nil, err
	}
	return book, nil
}

func (r *reader) parse(source []byte) (*Rulebook, Problems) {
	var book *Rulebook
	if text, ok := r.text(source); ok {
		if root := r.document(text); root != nil {
			book = r.rulebook(root)
		}
	}
	if r.faults > 0 {
		return nil, r.report()
	}
	book.Source = source
	return book, nil
}

func (r *reader) rulebook(root *node) *Rulebook {
	if root.shape != mapping {
		r.fail(root.line, "", "this is not a rulebook; it needs the keys id and indexes")
		return nil
	}
	if r.skipProduction {
		root = root.without("production")
	}
	var keys bookKeys
	r.read(root, &keys, "")
	r.checkID(root, string(keys.ID))
	r.checkCommon(root, keys.commonKeys)
	r.checkPolicy(root, keys.Restatement)
	r.checkPublishing(root, keys.Publishing)
	if keys.Production != nil {
		r.production(root.get("production"), keys.Production)
	}
	if keys.Indexes != nil && len(keys.Indexes) == 0 {
		r.fail(root.lineOf("indexes"), "indexes", "the list is empty; add an index")
	}
	book := &Rulebook{
		ID:          keys.ID,
		Name:        keys.Name,
		Calendar:    keys.Calendar,
		Production:  keys.Production,
		Checks:      r.checks(root, keys),
		Approvals:   keys.approvals(),
		Restatement: keys.Restatement,
		Publishing:  keys.Publishing,
		Deliveries:  keys.Deliveries,
		File:        r.file,
		idLine:      root.lineOf("id"),
		lines:       map[engine.IndexID]int{},
	}
	for _, n := range keys.Indexes {
		x := r.index(n, root, keys.commonKeys)
		if x == nil || x.ID == "" {
			continue
		}
		if first, doubled := book.lines[x.ID]; doubled {
			r.fail(n.lineOf("id"), "", "the index id %s is already used on line %d; rename one", x.ID, first)
			continue
		}
		book.Indexes = append(book.Indexes, x)
		book.lines[x.ID] = n.lineOf("id")
		book.Calendar = cmp.Or(book.Calendar, x.Calendar)
	}
	r.deliveries(root.get("deliveries"), book)
	return book
}

// safeID fits an object key, a file name and a workflow id. It has no dot, since
// dots divide the name of a series.
var safeID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$`)

func (r *reader) checkID(n *node, id string) {
	if id != "" && !safeID.MatchString(id) {
		r.fail(n.lineOf("id"), "id", "%s cannot be an id, since ids go into file names; "+
			"use up to 80 of A-Z, a-z, 0-9, - and _, starting with a letter or digit, and put a title in name",
			quote(id))
	}
}

// failAt records a problem at a path below a node.
func (r *reader) failAt(n *node, path, format string, args ...any) {
	r.fail(n.lineOf(path), path, format, args...)
}

func (r *reader) checkCommon(n *node, keys commonKeys) {
	// Any other name may come from the holidays table, so only the data can tell.
	if lower := calendar.Name(strings.ToLower(string(keys.Calendar))); lower != keys.Calendar &&
		slices.Contains(calendar.BuiltinNames(), lower) {
		r.failAt(n, "calendar", "built-in calendars are named in lower case; write %s", lower)
	}
	if keys.Currency == market.Local {
		r.failAt(n, "currency",
			"an index needs a real currency; for the local-currency return, list LOCAL under currencies")
	}
	r.checkMajor(n, "currency", keys.Currency)
	for _, c := range keys.Currencies {
		r.checkMajor(n, "currencies", c)
	}
	if keys.Base != nil && keys.Base.Value <= 0 && !r.failedOn(n.lineOf("base.value")) {
		r.failAt(n, "base.value", "a level must be above zero; give one such as 1000")
	}
	checkVariants(r, n, "returns", keys.Returns)
	checkVariants(r, n, "currencies", keys.Currencies)
}

func (r *reader) checkMajor(n *node, key string, c market.Currency) {
	if major, _ := c.Major(); major != c {
		r.failAt(n, key, "%s is for prices quoted in hundredths; calculate the index in %s", c, major)
	}
}

// failedOn keeps a value that could not be read from being judged as zero.
func (r *reader) failedOn(line int) bool {
	return slices.ContainsFunc(r.problems, func(p Problem) bool { return p.Line == line })
}

func checkVariants[T ~string](r *reader, n *node, key string, values []T) {
	if values != nil && len(values) == 0 {
		r.failAt(n, key, "the list is empty; name at least one, or remove the key")
	}
	seen := map[T]bool{}
	for _, v := range values {
		if v != "" && seen[v] {
			r.failAt(n, key, "%s is listed twice; keep one", v)
		}
		seen[v] = true
	}
}

func (r *reader) checkPolicy(root *node, p Policy) {
	r.checkNotNegative(root, "restatement.window", float64(p.Window))
	r.checkNotNegative(root, "restatement.approve_above_bp", p.ApproveAbove)
	r.checkNotNegative(root, "restatement.record_below_bp", p.RecordBelow)
	if p.ApproveAbove > 0 && p.RecordBelow > p.ApproveAbove {
		r.failAt(root, "restatement.record_below_bp",
			"a correction cannot be both too small to reissue and large enough to need approval; "+
				"keep it at or below approve_above_bp")
	}
}

func (r *reader) checkNotNegative(n *node, path string, x float64) {
	if x < 0 {
		r.failAt(n, path, "%g is negative; give zero or more", x)
	}
}
