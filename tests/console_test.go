package tests

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

const scriptName = `<script>document.title="ran"</script><img src=x>`

// The console's users, by the tokens that they sign in with.
var consoleUsers = map[string]string{"vic": "viewer", "ada": "approver", "ben": "approver"}

func tokenOf(name string) string { return strings.Repeat(name, 11) }

// tab is a browser's tab on a console. Selectors are CSS.
type tab struct {
	t    *testing.T
	ctx  context.Context
	base string
}

// startBrowser runs $INDEXFLOW_TEST_BROWSER, or a Chromium on the PATH, or skips the test.
func startBrowser(t *testing.T) context.Context {
	path := os.Getenv("INDEXFLOW_TEST_BROWSER")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		found, _ := exec.LookPath(name)
		path = cmp.Or(path, found)
	}
	if path == "" {
		t.Skip("there is no Chromium on the PATH; install it, or set INDEXFLOW_TEST_BROWSER")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.WindowSize(1360, 1000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update",
			true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // it will not start as root otherwise
	}
	ctx, free := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(free)
	ctx, quit := chromedp.NewContext(ctx)
	t.Cleanup(quit)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting %s: %v", path, err)
	}
	return ctx
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatalf("%v; the page says:\n%s", err, b.text("body"))
	}
}

func (b tab) open(path string)      { b.t.Helper(); b.do(chromedp.Navigate(b.base + path)) }
func (b tab) click(selector string) { b.t.Helper(); b.do(chromedp.Click(chromedp.CSS(selector))) }
func (b tab) enter(selector, s string) {
	b.t.Helper()
	b.do(chromedp.SendKeys(chromedp.CSS(selector), s))
}

func (b tab) choose(selector, name, content string) {
	b.t.Helper()
	b.do(chromedp.SetUploadFiles(chromedp.CSS(selector), []string{writeFile(b.t, b.t.TempDir(), name, content)}))
}

// eval returns a script's value as text, or "" while a page is loading.
func (b tab) eval(script string) string {
	value, _ := chromedp.Run(b.ctx,
		chromedp.Evaluate[string](`document.readyState === "complete" ? String(`+script+`) : ""`))
	return value
}

func (b tab) text(selector string) string {
	return b.eval(fmt.Sprintf("document.querySelector(%q)?.innerText", selector))
}

// sees waits until a part of the page has some texts.
func (b tab) sees(selector string, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		for start := time.Now(); !strings.Contains(b.text(selector), text); time.Sleep(100 * time.Millisecond) {
			if time.Since(start) > patience {
				b.t.Fatalf("%s does not say %q; the page says:\n%s", selector, text, b.text("body"))
			}
		}
	}
}

// signIn signs out whoever is there, and goes to a page as someone.
func (b tab) signIn(name, path string) {
	b.t.Helper()
	if b.open("/"); b.text("h1") != "Sign in" {
		b.click(".who button")
		b.sees("h1", "Sign in")
	}
	b.open(path)
	b.enter("[name=token]", tokenOf(name))
	b.click("main form button")
	b.sees("#identity", name)
}

// pairRulebook holds five shares each of A and B, both at 100 until a test says otherwise.
const pairRulebook = `id: desk
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
production: {time: "18:00", time_zone: UTC, approvals: {reviews: true}}
indexes:
  - {id: pair, basket: {members: [A, B], weighting: equal, review: {day: third-friday}}}
`

func flatPrices(a, b int, days ...int) string {
	rows := "date,id,close\n"
	for _, day := range days {
		rows += fmt.Sprintf("2024-01-%02d,A,%d\n2024-01-%02d,B,%d\n", day, a, day, b)
	}
	return rows
}

// The steps follow one index through January, so each needs those before it.
func TestConsoleInABrowser(t *testing.T) {
	t.Parallel()
	browser := startBrowser(t)
	s := startStack(t)
	s.must("apply", "--paused", writeFile(t, t.TempDir(), "desk.yaml", pairRulebook))
	s.loadRows("securities", "id,currency,name\nA,USD,\""+strings.ReplaceAll(scriptName, `"`, `""`)+"\"\nB,USD,Bravo\n")
	s.loadRows("prices", flatPrices(100, 100, 2, 3, 4, 5, 8, 9, 10))
	s.must("run", "desk", "--date", "2024-01-10")

	var tokens []string
	for name, role := range consoleUsers {
		tokens = append(tokens, name+":"+role+":"+tokenOf(name))
	}
	guarded := cli{
		t, append([]string{"INDEXFLOW_CONSOLE_TOKENS=" + strings.Join(tokens, ",")}, s.env...),
	}.background("console", "--listen", "127.0.0.1:0")

	step := func(name string, f func(tab, cli)) {
		if !t.Run(name, func(t *testing.T) { f(tab{t, browser, guarded.url}, cli{t, s.env}) }) {
			t.FailNow()
		}
	}
	step("a name like a script tag is text", showsNamesAsText)
	step("a held day appears, and a viewer cannot release it", refusesAViewer)
	step("an approver releases it", releasesByApproval)
	step("corrected data releases another", releasesByUpload)
	step("a restatement takes two people", restatesWithTwoPeople)
	step("a review is rejected, then approved", approvesAReview)
	step("an exception is made, and a day is run", makesAnException)
	step("today says when it is out of date", func(b tab, c cli) {
		b.open("/")
		guarded.signal(syscall.SIGTERM)
		b.sees("#stale", "out of date")
		c.must("verify")
	})
}

func showsNamesAsText(b tab, _ cli) {
	b.signIn("vic", "/indexes/pair")
	for _, page := range []string{"constituents", "explanation", "reviews/2024-01-02"} {
		b.open("/indexes/pair/" + page)
		b.sees("main table", scriptName)
		if got := b.eval(
			`[document.querySelectorAll("main script, main img").length, document.title === "ran"]`); got != "0,false" {
			b.t.Errorf("on %s the name became markup: %s", page, got)
		}
	}
}

func refusesAViewer(b tab, c cli) {
	b.open("/")
	b.sees("#verdict", "Nothing needs a person")
	c.loadRows("prices", flatPrices(100, 300, 11))
	c.fails("held", "run", "desk", "--date", "2024-01-11")
	b.sees("#attention", "Held", "2024-01-11") // with no reload

	b.click(".resolve > summary")
	b.sees("#attention", "This needs the approver role")
	if b.eval(`document.querySelector("[value=approve]").matches(":disabled")`) != "true" {
		b.t.Error("a viewer is offered the button")
	}
	// The server refuses too.
	b.eval(`document.querySelector("fieldset").disabled = false`)
	b.click("[value=approve]")
	b.sees("#attention [role=alert]", "vic has the viewer role")
	if held := c.attention("held"); len(held) != 1 {
		b.t.Errorf("held: %v", held)
	}
}

func hasPublished(c cli, key, text string) {
	c.t.Helper()
	if file := c.published()[key]; !strings.Contains(file, text) {
		c.t.Errorf("%s lacks %q:\n%s", key, text, file)
	}
}

func releasesByApproval(b tab, c cli) {
	b.signIn("ada", "/")
	b.click(".resolve > summary")
	b.enter("[action^='/decisions'] [name=reason]", "a takeover bid")
	b.click("[value=approve]")
	b.sees("#notice", "index pair is published for 2024-01-11")
	b.sees("#verdict", "Nothing needs a person")
	hasPublished(c, "desk/2024-01-11/r1/levels.csv", "pair.PR.USD,2000.00")
	b.open("/audit?action=approve")
	b.sees("main tbody", "ada", "a takeover bid")
}

func releasesByUpload(b tab, c cli) {
	c.loadRows("prices", flatPrices(1000, 300, 12))
	c.fails("held", "run", "desk", "--date", "2024-01-12")
	b.open("/holds/" + c.attention("held")[0])
	b.choose("[name=files]", "prices.csv", "date,id,close\n2024-01-12,A,ten\n")
	b.click("[action='/loads'] button")
	b.sees("form [role=alert]", "prices.csv:2")
	b.choose("[name=files]", "prices.csv", flatPrices(102, 300, 12))
	b.click("[action='/loads'] button")
	b.sees("#notice", "desk is produced through 2024-01-12")
	hasPublished(c, "desk/2024-01-12/r1/levels.csv", "pair.PR.USD,2010.00")
}

func restatesWithTwoPeople(b tab, c cli) {
	b.open("/restatements/new")
	b.choose("[name=files]", "prices.csv", flatPrices(104, 100, 4))
	b.enter("main [name=reason]", "the vendor mistyped A")
	b.click("#show-preview")
	b.sees("#preview", "waits for a second person", "Old and new levels of pair.PR.USD")
	b.sees("#impact", "1,000.00", "1,020.00", "+200.00")
	b.click("#submit")
	b.sees("#notice", "awaits approval by someone other than ada")
	b.click("[value=approve]")
	b.sees("form [role=alert]", "someone else has to approve")
	if _, early := c.published()["desk/2024-01-04/r2/levels.csv"]; early {
		b.t.Error("it was published without a second person")
	}

	b.signIn("ben", b.eval("location.pathname"))
	b.click("[value=approve]")
	b.sees("h1", "Published")
	b.sees("#reissued", "2024-01-04", "r2", "notice.md")
	hasPublished(c, "desk/2024-01-04/r1/levels.csv", "pair.PR.USD,1000.00")
	hasPublished(c, "desk/2024-01-04/r2/levels.csv", "pair.PR.USD,1020.00")
	hasPublished(c, "desk/2024-01-04/r2/notice.md", "Requested by: ada\n- Approved by: ben")
}

func approvesAReview(b tab, c cli) {
	c.loadRows("prices", flatPrices(100, 300, 15, 16, 17, 18, 19, 22))
	c.fails("review", "run", "desk", "--date", "2024-01-19")
	b.open("/reviews/" + c.attention("awaiting-approval")[0])
	b.sees(".facts", "25.00%") // B falls from three quarters to a half
	b.click("[value=reject]")
	b.sees("form [role=alert]", "needs a reason")
	b.enter("main [name=reason]", "check the weights first")
	b.click("[value=reject]")
	b.sees("h1", "Rejected")
	b.click("[value=approve]")
	b.sees("h1", "Implemented")
	hasPublished(c, "desk/2024-01-19/r1/open.csv", ",0.5,")
}

func makesAnException(b tab, c cli) {
	b.open("/indexes/pair/exceptions")
	b.enter("[name=kind]", "Rebase")
	b.enter("[name=value]", "100")
	b.enter("main [name=reason]", "a round number")
	b.eval(`(document.querySelector("[name=date]").value = "2024-01-22", window.confirm = () => true)`)
	b.click("main form button")
	b.sees("main tbody", "Rebase", "a round number")
	b.open("/rulebooks/desk")
	b.click("[action$='/run'] button")
	b.sees("#notice", "desk is produced through 2024-01-22")
	hasPublished(c, "desk/2024-01-22/r1/levels.csv", "pair.PR.USD,100.00")
}
