package definitions

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Applied is what became of one rulebook file.
type Applied struct {
	Rulebook model.RulebookID `json:"rulebook"`
	// Version is the one in force afterwards, and Changed is set if it is new.
	Version int  `json:"version"`
	Changed bool `json:"changed"`
	// Proposal is the id under which the file awaits a second person, if it does.
	Proposal string `json:"proposal,omitempty"`
	// Warnings name the indexes whose history was calculated under other settings, and what one person can change.
	Warnings []string `json:"warnings,omitempty"`
}

// Application asks for rulebooks to be stored.
type Application struct {
	Rulebooks []*rulebook.Rulebook
	// Pause keeps the scheduled ones from producing until they are resumed.
	Pause         bool
	Actor, Reason string
}

// Apply stores a new version of each rulebook that has changed, or a proposal where
// the version in force asks for a second person. It stores all or none.
func (s *Service) Apply(ctx context.Context, application Application) ([]Applied, error) {
	var ids []model.RulebookID
	for _, file := range application.Rulebooks {
		ids = append(ids, file.ID)
	}
	var outcomes []Applied
	err := s.change(ctx, ids, func(tx *store.Store, state *catalog.State) error {
		admitted, err := admitAll(ctx, tx, state, application.Rulebooks, application.Actor)
		if err != nil {
			return err
		}
		if err := storeVersions(ctx, tx, admitted.storedAtOnce(), application.Reason); err != nil {
			return err
		}
		for _, candidate := range admitted.candidates {
			outcome, err := finishApplying(ctx, tx, candidate, application)
			if err != nil {
				return err
			}
			outcomes = append(outcomes, outcome)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return outcomes, nil
}

// admission is some files that have been checked together with every stored rulebook.
type admission struct {
	candidates []candidate
	// next is the catalog with all of them in force.
	next *catalog.Catalog
}

// candidate is one admitted file.
type candidate struct {
	file *rulebook.Rulebook
	// version is the one that the file would be.
	version model.RulebookVersion
	changed bool
	// waits is set if a second person has to approve the change.
	waits    bool
	warnings []string
}

func admitAll(
	ctx context.Context, db *store.Store, state *catalog.State, files []*rulebook.Rulebook, actor string,
) (*admission, error) {
	versions := maps.Clone(state.Versions)
	admitted := &admission{}
	for _, file := range files {
		if err := state.CheckNotRetired(file.ID); err != nil {
			return nil, err
		}
		version := versions[file.ID]
		changed := !bytes.Equal(version.Source, file.Source)
		if changed {
			version.Rulebook = file.ID
			version.Number = state.LastNumber(file.ID) + 1
			version.File = filepath.Base(file.File)
			version.Source = file.Source
			version.Actor = actor
			versions[file.ID] = version
		}
		admitted.candidates = append(admitted.candidates, candidate{
			file:    file,
			version: version,
			changed: changed,
			waits:   changed && state.NeedsSecondPerson(file.ID),
		})
	}
	var err error
	admitted.next, err = buildCatalog(versions)
	if err != nil {
		return nil, err
	}
	for i := range admitted.candidates {
		candidate := &admitted.candidates[i]
		if candidate.changed {
			candidate.warnings, err = admit(state, admitted.next, candidate.file.ID)
			if err != nil {
				return nil, err
			}
			if err := checkMoves(ctx, db, state, candidate.file); err != nil {
				return nil, err
			}
		}
		unguarded := warnOfOnePerson(state.Catalog, admitted.next, candidate.file)
		candidate.warnings = append(candidate.warnings, unguarded...)
	}
	if err := admitted.checkSoundMeanwhile(state); err != nil {
		return nil, err
	}
	return admitted, nil
}

// storedAtOnce returns the new versions that need no approval.
func (a *admission) storedAtOnce() []model.RulebookVersion {
	var versions []model.RulebookVersion
	for _, candidate := range a.candidates {
		if candidate.changed && !candidate.waits {
			versions = append(versions, candidate.version)
		}
	}
	return versions
}

// checkSoundMeanwhile refuses versions that would be stored at once, and are sound only with those that wait.
func (a *admission) checkSoundMeanwhile(state *catalog.State) error {
	if !slices.ContainsFunc(a.candidates, func(c candidate) bool { return c.waits }) {
		return nil
	}
	versions := maps.Clone(state.Versions)
	for _, version := range a.storedAtOnce() {
		versions[version.Rulebook] = version
	}
	if _, err := buildCatalog(versions); err != nil {
		return fmt.Errorf("some of these rulebooks rest on a change that needs a second person; "+
			"apply that one first, and the rest once it is approved: %w", err)
	}
	return nil
}

// finishApplying proposes a file that has to wait, and pauses any other if that was asked for.
func finishApplying(
	ctx context.Context, tx *store.Store, candidate candidate, application Application,
) (Applied, error) {
	id := candidate.file.ID
	outcome := Applied{Rulebook: id, Version: candidate.version.Number, Warnings: candidate.warnings}
	pause := application.Pause && candidate.file.Production != nil
	if candidate.waits {
		proposal, err := propose(ctx, tx, model.Proposal{
			Kind:       model.ProposedVersion,
			Rulebook:   id,
			Summary:    "a new version from " + candidate.version.File,
			File:       candidate.version.File,
			Source:     candidate.version.Source,
			Pause:      pause,
			ProposedBy: application.Actor,
			Reason:     application.Reason,
		})
		outcome.Version--
		outcome.Proposal = proposal.Label()
		return outcome, err
	}
	outcome.Changed = candidate.changed
	if !pause {
		return outcome, nil
	}
	if err := tx.SetPaused(ctx, id, true, application.Actor, application.Reason); err != nil {
		return Applied{}, fmt.Errorf("pausing rulebook %s: %w", id, err)
	}
	return outcome, nil
}

// storeVersions puts files in force, and supersedes what was proposed under the versions before them.
func storeVersions(ctx context.Context, tx *store.Store, versions []model.RulebookVersion, reason string) error {
	if err := tx.AddVersions(ctx, versions...); err != nil {
		return fmt.Errorf("storing the rulebooks: %w", err)
	}
	for _, version := range versions {
		err := tx.Audit(ctx, model.AuditEntry{
			Actor:    version.Actor,
			Action:   "apply",
			Rulebook: version.Rulebook,
			Subject:  fmt.Sprintf("version %d", version.Number),
			Detail:   version.File,
			Reason:   reason,
		})
		if err != nil {
			return err
		}
		if err := supersedeAll(ctx, tx, version); err != nil {
			return err
		}
	}
	return nil
}
