package model

// VerifyKind is what a chunk of a verification checks.
type VerifyKind string

// The kinds of chunk.
const (
	VerifyResults VerifyKind = "results" // some segments, against their inputs
	VerifyFiles   VerifyKind = "files"   // one folder's revisions, against the results
	VerifyStrays  VerifyKind = "strays"  // that the bucket has nothing else
)

// VerifyChunk is a part of a verification that can be checked by itself.
type VerifyChunk struct {
	Kind     VerifyKind  `json:"Kind"`
	Rulebook RulebookID  `json:"Rulebook"`
	Segments []SegmentID `json:"Segments,omitempty"`
	Folder   string      `json:"Folder,omitempty"`
}
