package rulebook

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/channel"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// Delivery is an entry of a rulebook's deliveries: what one subscriber gets, and how.
type Delivery struct {
	Name      model.SubscriberName `yaml:"name" required:"true" doc:"Names the subscriber in commands and records; never give it to another."`
	Indexes   IndexChoice          `yaml:"indexes" required:"true" doc:"The ids of the indexes that the subscriber gets, or all."`
	Files     []string             `yaml:"files" enum:"levels.csv,close.csv,open.csv,proforma.csv,actions.csv,findings.csv,fallbacks.csv,securities.csv,series.csv,adjustments.csv,subportfolios.csv,overlays.csv,interest.csv,hedge.csv,currencies.csv,rolls.csv,review-*.md,history.csv" doc:"The files that the subscriber gets beside notices and the manifest; all if left out."`
	Within    time.Duration        `yaml:"within" doc:"How long after a revision is published its delivery is late, such as 15m."`
	Ended     bool                 `yaml:"ended" doc:"Nothing more is sent, not even restatements of the days that the subscriber had."`
	MovedFrom string               `yaml:"moved_from" doc:"The subscriber's last destination, to confirm that a new one is theirs too."`
	channel.Choice
}

// SetDefaults sets what an entry leaves out.
func (d *Delivery) SetDefaults() { d.Within = 15 * time.Minute }

// Channel returns the entry's one channel.
func (d *Delivery) Channel() channel.Chosen { return d.Given()[0] }

// IndexChoice is written as a list of ids, or as the word all.
type IndexChoice struct {
	Listed []engine.IndexID `shape:"list" doc:"The ids of indexes of this rulebook."`
	All    string           `shape:"scalar" enum:"all" doc:"Every index of the rulebook, also those added later."`
}

// Delivery returns the entry with a name, or nil.
func (b *Rulebook) Delivery(name model.SubscriberName) *Delivery {
	for i := range b.Deliveries {
		if b.Deliveries[i].Name == name {
			return &b.Deliveries[i]
		}
	}
	return nil
}

// DeliveryLine returns the line on which an entry starts.
func (b *Rulebook) DeliveryLine(name model.SubscriberName) int { return b.deliveryLines[name] }

// IndexesOf returns the ids that an entry chooses, in ascending order.
func (b *Rulebook) IndexesOf(d *Delivery) []engine.IndexID {
	ids := slices.Clone(d.Indexes.Listed)
	if d.Indexes.All != "" {
		for _, index := range b.Indexes {
			ids = append(ids, index.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// deliveries checks the section, which n holds, once the rulebook's indexes have been read.
func (r *reader) deliveries(n *node, book *Rulebook) {
	defer func() { r.subject = "" }()
	book.deliveryLines = map[model.SubscriberName]int{}
	for i := range book.Deliveries {
		entry := &book.Deliveries[i]
		item := n.items[i]
		book.deliveryLines[entry.Name] = item.line
		// Reading the keys again shows whether their faults have been reported, which would only be echoed here.
		if !r.read(item, new(Delivery), join("deliveries", strconv.Itoa(i))) {
			continue
		}
		r.subject = "deliveries"
		if !safeID.MatchString(string(entry.Name)) {
			r.failAt(item, "name", "%s cannot be a name; use up to 80 of A-Z, a-z, 0-9, - and _",
				quote(string(entry.Name)))
			continue
		}
		r.subject = "delivery " + string(entry.Name)
		r.checkChosenIndexes(item, entry, book)
		checkVariants(r, item, "files", entry.Files)
		if entry.Within <= 0 {
			r.failAt(item, "within", "give a time above zero, such as 15m")
		}
		if r.sound(func() { r.checkChannel(item, entry) }) {
			r.checkDistinct(item, entry, book.Deliveries[:i])
		}
		r.subject = ""
	}
}

func (r *reader) checkChosenIndexes(item *node, entry *Delivery, book *Rulebook) {
	if entry.Indexes.All == "" && len(entry.Indexes.Listed) == 0 {
		r.failAt(item, "indexes", "the list is empty; name the subscriber's indexes, or write all")
		return
	}
	checkVariants(r, item, "indexes", entry.Indexes.Listed)
	for i, id := range entry.Indexes.Listed {
		if _, known := book.lines[id]; !known {
			r.fail(item.lineOf("indexes."+strconv.Itoa(i)), "indexes", "this rulebook has no index %s; %s",
				quote(string(id)), suggestIndex(id, book))
		}
	}
}

func suggestIndex(id engine.IndexID, book *Rulebook) string {
	if id == "all" {
		return "for every index, write all without brackets"
	}
	var ids []string
	for _, index := range book.Indexes {
		ids = append(ids, string(index.ID))
	}
	if match := closest(string(id), ids); match != "" {
		return "did you mean " + match + "?"
	}
	return "use the id of an index, not of a series: " + phrase.FirstItems(ids, 10)
}

func (r *reader) checkChannel(item *node, entry *Delivery) {
	switch given := entry.Given(); len(given) {
	case 0:
		r.fail(item.line, "", "it has no channel; add one of %s", phrase.FirstItems(channel.Kinds(), 10))
	case 1:
		if err := given[0].Validate(); err != nil {
			for cause := range strings.SplitSeq(err.Error(), "\n") {
				r.failAt(item, string(given[0].Kind), "%s", cause)
			}
		}
	default:
		r.fail(item.lineOf(string(given[1].Kind)), "", "it has two channels, %s and %s; make them two entries",
			given[0].Kind, given[1].Kind)
	}
}

func (r *reader) checkDistinct(item *node, entry *Delivery, earlier []Delivery) {
	for _, other := range earlier {
		if other.Name == entry.Name {
			r.failAt(item, "name", "an earlier entry has this name; rename one")
		} else if len(other.Given()) == 1 && !other.Ended && !entry.Ended && entry.SamePlace(&other) {
			r.fail(item.line, "", "delivery %s goes to the same place, so their files would have the same names; "+
				"join them, or give each a place of its own", other.Name)
		}
	}
}

// SamePlace reports whether two entries deliver to one destination.
func (d *Delivery) SamePlace(other *Delivery) bool {
	return d.Channel().Kind == other.Channel().Kind && d.Channel().Destination() == other.Channel().Destination()
}

// SameRecipient is like SamePlace, and also holds for two lists of mailboxes that share one.
func (d *Delivery) SameRecipient(other *Delivery) bool {
	if d.Email == nil || other.Email == nil {
		return d.SamePlace(other)
	}
	isShared := func(address string) bool { return slices.Contains(other.Email.To, address) }
	return slices.ContainsFunc(d.Email.To, isShared)
}

// DeliveryWarnings tells of each subscriber that a new version drops, renames or takes up again.
func DeliveryWarnings(before, after *Rulebook) []string {
	var warnings []string
	for _, was := range before.Deliveries {
		now := after.Delivery(was.Name)
		heir := slices.IndexFunc(after.Deliveries, func(entry Delivery) bool { return entry.SamePlace(&was) })
		switch {
		case was.Ended && now != nil && !now.Ended:
			warnings = append(warnings, fmt.Sprintf("delivery %s had ended, and has missed any restatement since; "+
				"catch up with `indexflow deliveries send %s %[1]s --from DATE`", was.Name, after.ID))
		case was.Ended || now != nil:
		case heir >= 0:
			warnings = append(warnings, fmt.Sprintf("delivery %s has the destination of %s, so it counts as the same "+
				"subscriber, and gets restatements of the indexes that %[2]s had; if it is another, give it a place "+
				"of its own", after.Deliveries[heir].Name, was.Name))
		default:
			warnings = append(warnings, fmt.Sprintf("delivery %s gets no new day, and still gets restatements and "+
				"notices of the days that it had; to stop those too, keep its entry with `ended: true`", was.Name))
		}
	}
	return warnings
}
