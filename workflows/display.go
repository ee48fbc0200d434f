package workflows

import (
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// summaryf formats the label of an activity or a timer: one line, short enough for the timeline of Temporal's UI.
func summaryf(format string, args ...any) string {
	const maxBytes = 120
	line := strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " ")
	if len(line) <= maxBytes {
		return line
	}
	return strings.ToValidUTF8(line[:maxBytes], "") + "..."
}

// markdownEscapes keeps people's reasons and providers' messages as text in the UI, which renders Markdown.
var markdownEscapes = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "<", `\<`, ">", `\>`,
	"#", `\#`, "|", `\|`, "~", `\~`, "&", `\&`, "\r", "", "\n", "  \n",
)

// currentDetails renders what a workflow is doing, what a person can do about it, and what it has done.
func currentDetails(status Status, steps []string) string {
	var paragraphs []string
	if status.Stage != "" {
		heading := strings.TrimSpace(string(status.Stage) + " " + status.Date.String())
		paragraphs = append(paragraphs, "**"+heading+"**")
	}
	var numbered []string
	for i, step := range steps {
		numbered = append(numbered, fmt.Sprintf("%d. %s", i+1, markdownEscapes.Replace(step)))
	}
	paragraphs = append(paragraphs,
		markdownEscapes.Replace(status.Detail), adviceByStage[status.Stage], strings.Join(numbered, "\n"))
	paragraphs = slices.DeleteFunc(paragraphs, func(paragraph string) bool { return paragraph == "" })
	return strings.Join(paragraphs, "\n\n")
}

// adviceByStage has the stages in which a person may have something to do.
var adviceByStage = map[Stage]string{
	Held: "To go on, load corrected data or apply a corrected rulebook. " +
		"If a failed check or a review is right as it stands, run `indexflow approve ID`.",
	AwaitingApproval: "Read it with `indexflow show ID`. " +
		"Then run `indexflow approve ID`, or `indexflow reject ID --reason TEXT`.",
	Retrying: "It keeps trying. Once the cause is fixed, `indexflow deliveries resend ID` tries at once.",
	Late:     "The deadline has passed. It keeps trying: chase the provider or the rulebook that it waits for.",
}

// describeTrade gives one index's additions, deletions and turnover.
func describeTrade(trade model.Trade) string {
	additions := phrase.Plural(trade.Additions, "addition", "additions")
	if trade.Additions > 0 {
		additions += " (" + trade.Added + ")"
	}
	deletions := phrase.Plural(trade.Deletions, "deletion", "deletions")
	if trade.Deletions > 0 {
		deletions += " (" + trade.Deleted + ")"
	}
	return fmt.Sprintf("index %s: %s, %s, turnover %.2f%%", trade.Index, additions, deletions, 100*trade.Turnover)
}

// describeVerdict says who decided and why, as in "review-7 approved by ana: the ratings are in".
func describeVerdict(label string, approved bool, by, reason string) string {
	verb := "rejected"
	if approved {
		verb = "approved"
	}
	if reason == "" {
		return fmt.Sprintf("%s %s by %s, who gave no reason", label, verb, by)
	}
	return fmt.Sprintf("%s %s by %s: %s", label, verb, by, reason)
}

// describeRoll gives a hedged index's close on its roll day, and anything that was amiss.
func describeRoll(rolled model.RollClose) string {
	text := fmt.Sprintf("index %s rolled at %.2f", rolled.Index, rolled.Level)
	if rolled.Alerts != "" {
		text += "; " + rolled.Alerts
	}
	return text
}

func describeTerms(rolled model.RollClose) string {
	var terms []string
	for _, term := range rolled.Terms {
		terms = append(terms, fmt.Sprintf("%s %.6g", term.Name, term.Value))
	}
	return strings.Join(terms, ", ")
}
