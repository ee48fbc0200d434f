package model

import (
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// DeliveryID numbers a delivery, as in delivery-9.
type DeliveryID int64

// Label returns the id as people see it. It is also the id of the delivery's workflow.
func (id DeliveryID) Label() string { return fmt.Sprintf("delivery-%d", id) }

// SubscriberName names an entry of a rulebook's deliveries.
type SubscriberName string

// ChannelKind is a way of delivering, such as sftp.
type ChannelKind string

// DeliveryState says where a delivery stands.
type DeliveryState string

// The states of a delivery.
const (
	// DeliveryPending waits for its turn, is being sent, or will be tried again.
	DeliveryPending DeliveryState = "pending"
	Delivered       DeliveryState = "delivered"
	// DeliveryFailed has met an error that no retry can cure, and waits for a person.
	DeliveryFailed    DeliveryState = "failed"
	DeliveryCancelled DeliveryState = "cancelled"
)

// Delivery is the record of one revision on its way to one subscriber.
type Delivery struct {
	ID       DeliveryID     `json:"id"`
	Rulebook RulebookID     `json:"rulebook"`
	Name     SubscriberName `json:"name"`
	// Publication is the id of the revision. Folder is its day, or "history", for which Date is zero.
	Publication int64         `json:"-"`
	Folder      string        `json:"folder"`
	Date        calendar.Date `json:"date"`
	Revision    int           `json:"revision"`
	Restatement RestatementID `json:"restatement"`
	// Channel and Destination are those of the last attempt. They hold no secret.
	Channel     ChannelKind      `json:"channel"`
	Destination string           `json:"destination"`
	Indexes     []engine.IndexID `json:"indexes"`
	// Former has those of Indexes that are sent only because the subscriber had the day.
	Former []engine.IndexID `json:"former_indexes"`
	// Files has the names that were chosen, and is empty for all.
	Files     []string      `json:"files"`
	State     DeliveryState `json:"state"`
	Attempts  int           `json:"attempts"`
	LastError string        `json:"last_error"`
	// RequestedBy is empty unless a person had it sent. Figures of timeliness leave those out.
	RequestedBy string     `json:"requested_by"`
	CreatedAt   time.Time  `json:"created_at"`
	DueAt       time.Time  `json:"due_at"`
	DeliveredAt *time.Time `json:"delivered_at"`
	// ManifestSHA256 is the hash of the manifest that the subscriber got.
	ManifestSHA256 string `json:"manifest_sha256"`
}

// IsLate reports whether it arrived after it was due, or is past due and still owed.
func (d Delivery) IsLate(now time.Time) bool {
	if d.DeliveredAt != nil {
		return d.DeliveredAt.After(d.DueAt)
	}
	return d.State != DeliveryCancelled && now.After(d.DueAt)
}

// DeliveryQuery chooses deliveries. Zero fields choose all.
type DeliveryQuery struct {
	Rulebook RulebookID
	Name     SubscriberName
	Folder   string
	State    DeliveryState
	// From and Through bound the days delivered. Either leaves out histories.
	From, Through calendar.Date
	// Owed chooses those that are pending or have failed.
	Owed bool
	Page
}

// DeliveryAttempt is what came of one attempt at a delivery.
type DeliveryAttempt struct {
	State DeliveryState `json:"state"`
	// Detail says where it went, why it did not, or what it waits for.
	Detail string `json:"detail,omitempty"`
	// Next is the subscriber's next delivery, once this one is no longer pending.
	Next *DeliveryRef `json:"next,omitempty"`
}

// DeliveryRef is what a workflow knows of its delivery.
type DeliveryRef struct {
	ID       DeliveryID     `json:"id"`
	Rulebook RulebookID     `json:"rulebook"`
	Name     SubscriberName `json:"name"`
	// Date is zero for a history.
	Date calendar.Date `json:"date,omitzero"`
}

// Ref returns what the delivery's workflow is started with.
func (d Delivery) Ref() DeliveryRef {
	return DeliveryRef{ID: d.ID, Rulebook: d.Rulebook, Name: d.Name, Date: d.Date}
}

// Subject names the revision and the subscriber, as in "moat/2026-06-30/r1 to acme".
func (d Delivery) Subject() string {
	return fmt.Sprintf("%s/%s/r%d to %s", d.Rulebook, d.Folder, d.Revision, d.Name)
}
