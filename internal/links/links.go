// Package links knows the addresses of the console's pages, so that alerts can point to them.
package links

import (
	"net/url"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

// URL returns the page, under the console at base, for a label such as hold-12,
// review-7 or restatement-3. For anything else it is the Today page.
func URL(base, label string) string {
	return strings.TrimSuffix(base, "/") + Path(label)
}

// Path is URL without the console's address.
func Path(label string) string {
	if id, ok := model.ParseID[model.HoldID](label); ok {
		return "/holds/" + id.Label()
	}
	if id, ok := model.ParseID[model.ReviewID](label); ok {
		return "/reviews/" + id.Label()
	}
	if id, ok := model.ParseID[model.RestatementID](label); ok {
		return "/restatements/" + id.Label()
	}
	if id, ok := model.ParseID[model.ProposalID](label); ok {
		return "/proposals/" + id.Label()
	}
	if id, ok := model.ParseID[model.BatchID](label); ok {
		return "/batches/" + id.Label()
	}
	if id, ok := model.ParseID[model.DeliveryID](label); ok {
		return "/deliveries/" + id.Label()
	}
	return "/"
}

// RulebookPath returns the path of a rulebook's page.
func RulebookPath(id model.RulebookID) string { return "/rulebooks/" + string(id) }

// SecurityPath returns the path of a security's page. An id that a browser or a proxy
// would take for steps of a path, such as BRK/B or "..", goes in the query.
func SecurityPath(id market.ID) string {
	if strings.ContainsAny(string(id), `/\`) || strings.Trim(string(id), ".") == "" {
		return "/securities/-?id=" + url.QueryEscape(string(id))
	}
	return "/securities/" + url.PathEscape(string(id))
}
