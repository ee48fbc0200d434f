package publish

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// AnnouncementKind is an exception's kind, or one of those below.
type AnnouncementKind string

// The announcements that are not about an exception.
const (
	Methodology AnnouncementKind = "methodology"
	Retirement  AnnouncementKind = "retirement"
)

// AnnouncementStatus says where a change stands on the day of the files.
type AnnouncementStatus string

// The statuses of an announcement.
const (
	Ahead     AnnouncementStatus = "announced"
	InEffect  AnnouncementStatus = "effective"
	Withdrawn AnnouncementStatus = "withdrawn"
)

// Announcement is one row of notices.csv. It is stored as JSON with its revision, wording
// and all, so that no later program renders it differently. Its keys never change.
type Announcement struct {
	Date      calendar.Date      `json:"date"`
	Index     engine.IndexID     `json:"index,omitempty"`
	Kind      AnnouncementKind   `json:"kind"`
	Status    AnnouncementStatus `json:"status"`
	Effective calendar.Date      `json:"effective"`
	// Item is the security or the setting concerned, and Old and New are its values.
	Item    string `json:"item,omitempty"`
	Old     string `json:"old,omitempty"`
	New     string `json:"new,omitempty"`
	Message string `json:"message"`
	Reason  string `json:"reason,omitempty"`
}

// SameChange reports whether two announcements, perhaps of different days, are about one change.
func (a Announcement) SameChange(b Announcement) bool {
	return a.Index == b.Index && a.Kind == b.Kind && a.Effective == b.Effective && a.Item == b.Item && a.New == b.New
}

// AnnouncementsFile renders notices.csv.
func AnnouncementsFile(announcements []Announcement) File {
	table := NewCSV(AnnouncementsName, "date,index,kind,status,effective,item,old,new,message,reason")
	for _, a := range announcements {
		table.Date(a.Date).Text(string(a.Index)).Text(string(a.Kind)).Text(string(a.Status)).Date(a.Effective).
			Text(a.Item).Text(a.Old).Text(a.New).Text(a.Message).Text(a.Reason).End()
	}
	return table.File()
}
