package console

import (
	"context"
	"fmt"
	"strings"

	"example.com/indexflow/internal/console/api"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/preview"
	"example.com/indexflow/internal/rulebook"
)

func (c *console) proposals(ctx context.Context, in paging) (listing[operator.Proposed], error) {
	rows, err := c.op.Proposals(ctx, in.rows())
	if err != nil {
		return listing[operator.Proposed]{}, err
	}
	return listed(in, rows), nil
}

type proposalRequest struct {
	Label string `json:"-" path:"id" doc:"Such as proposal-5."`
}

func (c *console) proposal(ctx context.Context, in proposalRequest) (*operator.Proposed, error) {
	return find(in.Label, func(id model.ProposalID) (*operator.Proposed, error) { return c.op.Proposal(ctx, id) })
}

// SourceOf returns the text of the rulebook that the page's address names, for a form to start from.
func (p pageData) SourceOf(parameter string) (string, error) {
	catalog, err := p.console.op.Catalog(p.ctx)
	if err != nil {
		return "", err
	}
	return string(catalog.Versions[model.RulebookID(p.URL.Query().Get(parameter))].Source), nil
}

type versionRequest struct {
	Files  api.Uploads `json:"files,omitempty" doc:"One rulebook file. It takes the place of source."`
	Source string      `json:"source,omitempty" doc:"The text of a rulebook."`
	Paused bool        `json:"paused,omitempty" doc:"Keep its schedule from firing until it is resumed."`
	Reason string      `json:"reason,omitempty"`
}

// read parses the uploaded file, or else the text.
func (in versionRequest) read() (*rulebook.Rulebook, error) {
	name := "rulebook.yaml"
	// A browser ends the lines of a text area with CR LF, which alone would make a new version.
	source := []byte(strings.TrimRight(strings.ReplaceAll(in.Source, "\r\n", "\n"), "\n") + "\n")
	switch {
	case len(in.Files) > 1:
		return nil, invalid("give one rulebook at a time")
	case len(in.Files) == 1:
		name = in.Files[0].Name
		source = in.Files[0].Data
	case in.Source == "":
		return nil, invalid("choose a rulebook file, or paste its text")
	}
	file, err := rulebook.Parse(name, source)
	if err != nil {
		return nil, model.Permanent(err)
	}
	return file, nil
}

func (c *console) previewRulebook(ctx context.Context, in versionRequest) (*preview.Preview, error) {
	file, err := in.read()
	if err != nil {
		return nil, err
	}
	return c.op.PreviewRulebooks(ctx, []*rulebook.Rulebook{file})
}

func (c *console) applyRulebook(ctx context.Context, in versionRequest) (*outcome, error) {
	file, err := in.read()
	if err != nil {
		return nil, err
	}
	applied, err := c.op.Apply(ctx, []*rulebook.Rulebook{file}, in.Paused, who(ctx, in.Reason))
	if err != nil {
		return nil, err
	}
	return appliedOutcome(applied[0]), nil
}

func appliedOutcome(applied definitions.Applied) *outcome {
	if applied.Proposal != "" {
		// The proposal's page has the warnings.
		return proposedOutcome(applied.Proposal)
	}
	out := &outcome{
		Status:  outcomeUnchanged,
		Message: fmt.Sprintf("%s is unchanged, at version %d", applied.Rulebook, applied.Version),
		Page:    links.RulebookPath(applied.Rulebook),
	}
	if applied.Changed {
		out.Status = outcomeStored
		out.Message = fmt.Sprintf("version %d of %s is stored", applied.Version, applied.Rulebook)
	}
	for _, warning := range applied.Warnings {
		out.Message += "\nWarning: " + warning
	}
	return out
}

func proposedOutcome(label string) *outcome {
	return &outcome{
		ID:      label,
		Status:  outcomeStatus(model.ProposalAwaiting),
		Message: fmt.Sprintf("%s changes nothing until a second person approves it", label),
		Page:    links.Path(label),
	}
}
