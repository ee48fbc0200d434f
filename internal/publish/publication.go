package publish

import (
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Format says which files and columns a revision has. A revision keeps the format
// that it was finalised in, so that it always renders to the same bytes.
type Format int

// The formats. Each has all that the one before it has.
const (
	FirstFormat Format = 1
	// FormatWithFindings adds findings.csv, notices.csv, securities.csv, the files of workings, the
	// column carried_weight of levels.csv, and an entry in the log.
	FormatWithFindings Format = 2

	// LatestFormat is given to new revisions.
	LatestFormat = FormatWithFindings
)

// Publication is one revision of a folder. Its content is fixed when it is
// finalised: the rulebook's results as they were after Commit.
type Publication struct {
	ID          int64               `json:"-"`
	Rulebook    rulebook.ID         `json:"rulebook"`
	Folder      Folder              `json:"folder"`
	Revision    int                 `json:"revision"`
	Format      Format              `json:"format"`
	Commit      model.Commit        `json:"-"`
	Missing     []engine.IndexID    `json:"missing"`
	Restatement model.RestatementID `json:"restatement"`
	Notice      string              `json:"-"`
	Program     string              `json:"program"`
	FinalisedAt time.Time           `json:"sealed_at"`
	Manifest    []byte              `json:"-"` // nil until published
	PublishedAt *time.Time          `json:"published_at"`

	// Announcements are the rows of its notices.csv.
	Announcements []Announcement `json:"-"`
	// Standalone is set if it was finalised outside a workflow.
	Standalone bool `json:"-"`
	// PartSize is how many indexes share a part. It is zero for whole files.
	PartSize int `json:"-"`
}

// Path returns the revision's place in the bucket, without a closing slash.
func (p Publication) Path() string { return Path(p.Rulebook, p.Folder, p.Revision) }

// PublicationQuery chooses revisions. Zero fields choose all.
type PublicationQuery struct {
	Rulebook    rulebook.ID
	Folder      Folder
	Restatement model.RestatementID
	NewestFirst bool
	model.Page
}
