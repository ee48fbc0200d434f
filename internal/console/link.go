package console

import (
	"strings"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Link returns the page, under the console at base, for a label such as hold-12,
// review-7 or restatement-3. For anything else it is the Today page.
func Link(base, label string) string {
	return strings.TrimSuffix(base, "/") + pathOf(label)
}

func pathOf(label string) string {
	if id, ok := model.ParseID[model.HoldID](label); ok {
		return "/holds/" + id.Label()
	}
	if id, ok := model.ParseID[model.ReviewID](label); ok {
		return "/reviews/" + id.Label()
	}
	if id, ok := model.ParseID[model.RestatementID](label); ok {
		return "/restatements/" + id.Label()
	}
	return "/"
}

func rulebookPath(id rulebook.ID) string { return "/rulebooks/" + string(id) }
