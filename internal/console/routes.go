package console

import (
	"context"
	"net/http"
	"reflect"

	"example.com/indexflow/internal/console/access"
)

// route is one thing to read or do. It is served under apiRoot as JSON, and at
// its own path as a page or as a form's target.
type route struct {
	id, method, path, summary string
	role                      access.Role
	// page names its template, if it has one.
	page    string
	in, out reflect.Type
	run     func(*console, http.ResponseWriter, *http.Request) (in, out any, err error)
}

func routes() []route {
	return []route{
		read("getStatus", "/status", "today", (*console).today, "What needs a person, and how every rulebook stands."),
		read("getIdentity", "/me", "", (*console).me, "Who the request acts as."),
		read("getCalendar", "/calendar", "calendar", (*console).agenda, "Cut-offs, reviews, rolls and holidays."),
		read("getRulebook", "/rulebooks/{rulebook}", "rulebook", (*console).rulebook, "A rulebook's state and text."),
		read("listFiles", "/rulebooks/{rulebook}/files",
			"files", (*console).files, "Published revisions with their files, newest first."),
		read("listIndexes", "/indexes", "indexes", (*console).indexes, "Indexes with their last levels."),
		read("getIndex", "/indexes/{index}", "index", (*console).index,
			"An index's variants, and the returns, volatility and restatements of one."),
		read("listLevels", "/indexes/{index}/levels",
			"levels", (*console).levels, "A series' levels at full precision, newest first."),
		read("listConstituents", "/indexes/{index}/constituents",
			"constituents", (*console).constituents, "Constituents at a close, largest first."),
		read("explainDay", "/indexes/{index}/explanation",
			"explanation", (*console).explanation, "How a day's level came about."),
		read("listIndexFiles", "/indexes/{index}/files", "index-files", (*console).indexFiles,
			"The published revisions of an index's rulebook, without the review reports of other indexes."),
		read("listIndexReviews", "/indexes/{index}/reviews",
			"index-reviews", (*console).indexReviews, "An index's pending and implemented reviews."),
		read("getImplementedReview", "/indexes/{index}/reviews/{date}",
			"review", (*console).implementedReview, "A review that has taken effect, backfilled ones included."),
		read("listExceptions", "/indexes/{index}/exceptions",
			"exceptions", (*console).exceptions, "An index's departures from its rules."),
		read("listSecurities", "/securities", "securities", (*console).securities, "Securities, by id."),
		read("getSecurity", "/securities/{security}", "security", (*console).security,
			"A security's prices, actions, findings and corrections, and the indexes that hold it."),
		read("listComingActions", "/actions", "actions", (*console).comingActions,
			"The coming corporate actions, with each one's effect on index shares and divisors."),
		read("listHolds", "/holds", "holds", (*console).holds, "What holds indexes, once for each cause."),
		read("getHold", "/holds/{id}", "hold", (*console).hold, "A held day, with its cause and the evidence."),
		read("listFindings", "/findings", "findings", (*console).findings,
			"The failed checks that days were produced or backfilled with, the latest day first."),
		read("listReviews", "/reviews", "reviews", (*console).reviews,
			"Reviews frozen at their cut-off, newest first."),
		read("getReview", "/reviews/{id}", "review", (*console).review, "A review's changes, turnover and candidates."),
		read("listRestatements", "/restatements", "restatements", (*console).restatements,
			"Restatements, newest first."),
		read("getRestatement", "/restatements/{id}", "restatement", (*console).restatement,
			"A restatement with its impact."),
		read("listProposals", "/proposals", "proposals", (*console).proposals,
			"Versions and exceptions that were put to a second person, newest first."),
		read("getProposal", "/proposals/{id}", "proposal", (*console).proposal,
			"A proposal. A version that awaits approval comes with its preview."),
		read("getData", "/data", "data", (*console).data,
			"Each source's arrival against its usual time, how far each table goes, and the newest batches."),
		read("getTimeliness", "/timeliness", "timeliness", (*console).timeliness,
			"Deadlines met, delays and their causes, holds, restatements and deliveries, by rulebook and month."),
		read("listBatches", "/batches", "batches", (*console).batches, "Loads of data, newest first."),
		read("getBatch", "/batches/{id}", "batch", (*console).batch, "A batch, with each row's old and new value."),
		read("listDeliveries", "/deliveries", "deliveries", (*console).deliveries,
			"Revisions on their way to subscribers, newest first."),
		read("getDelivery", "/deliveries/{id}", "delivery", (*console).delivery, "One revision to one subscriber."),
		read("listRuns", "/runs", "runs", (*console).runs, "Workflow runs, the most recently changed first."),
		read("listAudit", "/audit", "audit", (*console).audit, "The audit trail, newest first."),
		read("listAlerts", "/alerts", "alerts", (*console).alerts, "Alerts, newest first."),

		act("load", "/loads", access.Operator, (*console).load,
			"Store files as one batch, and optionally produce a rulebook with them."),
		act("run", "/rulebooks/{rulebook}/run",
			access.Operator, (*console).run, "Produce every missing day up to a date."),
		act("pause", "/rulebooks/{rulebook}/pause", access.Operator, (*console).pause, "Stop scheduled production."),
		act("resume", "/rulebooks/{rulebook}/resume",
			access.Operator, (*console).resume, "Resume scheduled production, and produce the missed days."),
		newRoute("previewRestatement", http.MethodPost, "/restatements/preview",
			access.Operator, "preview", (*console).preview,
			"What a restatement would change. Nothing is stored."),
		act("restate", "/restatements", access.Operator, (*console).restate,
			"Store any files given, and restate what the corrections so far have made wrong."),
		newRoute("previewRulebook", http.MethodPost, "/rulebooks/preview",
			access.Operator, "change-preview", (*console).previewRulebook,
			"A rulebook's changed settings, and its new rules run beside the old. Nothing is stored."),
		act("applyRulebook", "/rulebooks", access.Approver, (*console).applyRulebook,
			"Store a version of a rulebook, or propose it where a second person has to approve."),
		act("revert", "/batches/{id}/revert", access.Operator, (*console).revert,
			"Store a new batch that puts back the values from before this one."),
		act("reopen", "/restatements/{id}/reopen", access.Operator, (*console).reopen,
			"Assess a rejected restatement again, with any rows that were discarded."),
		act("resendDelivery", "/deliveries/{id}/resend", access.Operator, (*console).resendDelivery,
			"Send a delivery's files again, or try at once one that is owed."),
		act("cancelDelivery", "/deliveries/{id}/cancel", access.Operator, (*console).cancelDelivery,
			"Give up a delivery that is owed, so that the subscriber's next can go."),
		act("decide", "/decisions/{id}", access.Approver, (*console).decide,
			"Approve or reject a held day, a review, a restatement or a proposal."),
		act("acceptHold", "/holds/{id}/accept", access.Approver, (*console).acceptHold,
			"Approve a hold, and let its check only warn about its item until a date."),
		act("correctHold", "/holds/{id}/correct", access.Operator, (*console).correctHold,
			"Store the right value for the figure that a hold doubts, and produce the day."),
		act("carryHold", "/holds/{id}/carry", access.Approver, (*console).carryHold,
			"Replace the figure that a hold doubts with the last good one, and produce the day."),
		act("addException", "/indexes/{index}/exceptions",
			access.Approver, (*console).except,
			"Postpone, skip or override a review; rebase or end an index; remove a security; "+
				"accept a finding until a date."),
		act("removeEverywhere", "/removals", access.Approver, (*console).removeEverywhere,
			"Take a security out of every index that holds it, or is about to review it."),
		act("retire", "/rulebooks/{rulebook}/retire", access.Approver, (*console).retire,
			"End a rulebook for good. One that never published frees its ids."),
	}
}

type method[In, Out any] func(*console, context.Context, In) (Out, error)

func newRoute[In, Out any](
	id, verb, path string, role access.Role, page string, f method[In, Out], summary string,
) route {
	run := func(c *console, w http.ResponseWriter, r *http.Request) (any, any, error) {
		var in In
		if err := bind(w, r, &in); err != nil {
			return nil, nil, err
		}
		out, err := f(c, r.Context(), in)
		return in, out, err
	}
	return route{
		id:      id,
		method:  verb,
		path:    path,
		summary: summary,
		role:    role,
		page:    page,
		in:      reflect.TypeFor[In](),
		out:     reflect.TypeFor[Out](),
		run:     run,
	}
}

func read[In, Out any](id, path, page string, f method[In, Out], summary string) route {
	return newRoute(id, http.MethodGet, path, access.Viewer, page, f, summary)
}

func act[In any](id, path string, role access.Role, f method[In, *outcome], summary string) route {
	return newRoute(id, http.MethodPost, path, role, "",
		func(c *console, ctx context.Context, in In) (*outcome, error) {
			return c.actions.do(ctx, id, func(ctx context.Context) (*outcome, error) { return f(c, ctx, in) })
		}, summary)
}
