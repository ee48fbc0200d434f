package model

import "example.com/indexflow/calendar"

// VerifyKind is what a chunk of a verification checks.
type VerifyKind string

// The kinds of chunk.
const (
	VerifyResults VerifyKind = "results" // some segments, against their inputs
	VerifyFiles   VerifyKind = "files"   // some folders' revisions, against the results
	VerifyStrays  VerifyKind = "strays"  // that the bucket has nothing else
)

// VerifyChunk is a part of a verification that can be checked by itself.
type VerifyChunk struct {
	Kind     VerifyKind  `json:"Kind"`
	Rulebook RulebookID  `json:"Rulebook"`
	Segments []SegmentID `json:"Segments,omitempty"`
	Folders  []string    `json:"Folders,omitempty"`
}

// VerifyTerms is what all chunks of a verification share, when workers check them.
type VerifyTerms struct {
	// ID tells one verification from every other.
	ID      string        `json:"ID,omitempty"`
	From    calendar.Date `json:"From,omitzero"`
	Through calendar.Date `json:"Through,omitzero"`
	// Fingerprint is a hash of the requester's program, its database, its bucket and the objects there under
	// Sample. A worker that gets another hash is looking at something else, and checks nothing.
	Fingerprint string `json:"Fingerprint"`
	Sample      string `json:"Sample"`
}

// VerifyTally is a worker's answer on a chunk. It never carries the differences, which can be of any size.
type VerifyTally struct {
	// Agrees is set if the chunk was checked, and has no difference.
	Agrees  bool `json:"Agrees"`
	Levels  int  `json:"Levels,omitempty"`
	Objects int  `json:"Objects,omitempty"`
}
