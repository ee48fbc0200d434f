package rulebook

// Layout says how a revision's rows are divided among files.
type Layout string

// The layouts.
const (
	// WholeFiles has one plain file of each kind.
	WholeFiles Layout = "whole"
	// Parts has compressed files for each few indexes, which later revisions share while they do not change.
	Parts Layout = "parts"
)

const (
	defaultPartSize = 10
	// maxPartSize keeps a part of 20 years of history, in nine series an index, far below S3's 5 GB.
	maxPartSize = 500
)

// Publishing says how a rulebook's files are laid out.
type Publishing struct {
	Layout         Layout `yaml:"layout" enum:"whole,parts" doc:"whole gives one plain file of each kind. parts gives compressed files for each few indexes, and a later revision writes only those that change."`
	IndexesPerPart int    `yaml:"indexes_per_part" doc:"With the layout parts, how many indexes share one."`
}

// SetDefaults sets the layout of a rulebook that names none.
func (p *Publishing) SetDefaults() {
	*p = Publishing{Layout: WholeFiles, IndexesPerPart: defaultPartSize}
}

// PartSize returns how many indexes share a part, or zero for whole files.
func (p Publishing) PartSize() int {
	if p.Layout != Parts {
		return 0
	}
	return p.IndexesPerPart
}

func (r *reader) checkPublishing(root *node, p Publishing) {
	const path = "publishing.indexes_per_part"
	section := root.get("publishing")
	if section == nil || section.get("indexes_per_part") == nil || r.failedOn(root.lineOf(path)) {
		return
	}
	if p.Layout == WholeFiles {
		r.failAt(root, path, "whole files have no parts; add layout: parts, or remove this key")
	} else if p.IndexesPerPart < 1 || p.IndexesPerPart > maxPartSize {
		r.failAt(root, path, "%d cannot be the size of a part; give a number from 1 to %d",
			p.IndexesPerPart, maxPartSize)
	}
}
