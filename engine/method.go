package engine

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Method is one way of calculating an index, with its settings. It is a pointer
// to a struct that no call changes, whose field tags give its rulebook keys:
//
//	yaml:"key"       the key
//	doc:"..."        one sentence for editors
//	required:"true"  the key must be there
//	enum:"a,b"       the values allowed
//	shape:"scalar"   on each field of a struct that stands for a choice of
//	                 scalar, list or map: the field that takes that form
//
// A method, or a struct within it, that has defaults sets them in a
// SetDefaults() method, which runs before its keys are read.
type Method interface {
	// Kind is the method's key in a rulebook.
	Kind() string
	// HasVariants reports whether there is a series for each return and currency.
	HasVariants() bool
	// Validate returns what is wrong with the settings as part of an index.
	Validate(*Index) []Problem
	// Inputs names the data that the method reads.
	Inputs() Inputs
	// NewState returns the state before the base date.
	NewState() State
	// Step moves the state, in place, to the close of day.Date, and fills
	// day.Result. It reads no data dated later. On the base date it starts the
	// index. A review due that day is implemented afterwards.
	Step(day *Day, state State) error
}

// State is all that a method remembers between days. It is a pointer to a
// struct that encoding/json writes and reads back without loss; unexported
// fields may only be caches. Stored states must open in every later release.
//
// It is plumbing for methods.
type State interface {
	// Levels returns the last level of each series, in the order of Index.Series.
	Levels() []float64
}

// Scheduler is a method with reviews or hedge rolls.
//
// It is plumbing for methods.
type Scheduler interface {
	// Events returns those implemented from one day through another, ascending,
	// at most one a day, with Kind, Cutoff and Implementation set.
	Events(env Env, from, through calendar.Date) ([]Event, error)
}

// Reviewer is a method whose reviews choose what the index holds.
//
// It is plumbing for methods.
type Reviewer interface {
	Scheduler
	// FirstReview returns the review that the base date stands for.
	FirstReview(env Env) Event
	// Decide chooses from the data at the cut-off. Production calls it on any
	// day from then until the review, so it leaves the state alone and reads
	// only those parts of it that change at reviews and at no other time.
	Decide(env Env, state State, event Event) (*Decision, error)
	// Implement trades into the decision at the close of day.Date, without
	// moving any level. For a pro-forma portfolio it is called earlier, on a
	// copy of the state. It must honour Decision.Override.
	Implement(day *Day, state State, decision *Decision) (*Implementation, error)
}

// Holder is a method that holds securities.
//
// It is plumbing for methods.
type Holder interface {
	// Holdings returns the index shares as they stand, by ascending id.
	Holdings(state State) []Holding
	// Constituents values the holdings as they stand at the close of day.Date.
	Constituents(day *Day, state State) ([]Constituent, error)
	// Open previews the start of the next business day, with the actions
	// announced for it. It leaves the state alone.
	Open(day *Day, state State, next calendar.Date) (*Opening, error)
}

// Completer is a Reviewer whose data for a cut-off arrives some time after it.
//
// It is plumbing for methods.
type Completer interface {
	// Awaiting names what has yet to arrive, or returns "".
	Awaiting(env Env, event Event) string
}

// Lagger is a method that follows its underlying some business days behind, so
// that the checks judge the level it used rather than one not yet struck.
//
// It is plumbing for methods.
type Lagger interface {
	UnderlyingLag() int
}

// Restarter is a State whose level can reach zero, and so cannot be rebased by
// scaling.
//
// It is plumbing for methods.
type Restarter interface {
	Restart(level float64)
}

// Problem is a fault in a method's settings.
type Problem struct {
	Key     string // its path below the method, such as capping.max or classes.2.index
	Message string // the cause and the remedy
}

// Inputs names the data that a method reads. An id may be a security or a
// series of another index, which then is calculated first.
//
// It is plumbing for methods: a program that only runs indexes never needs it.
type Inputs struct {
	// Underlying is the one series or security that a derived index follows.
	Underlying []market.ID
	// Securities are those that the settings name.
	Securities []market.ID
	// HoldingsOf names series or indexes whose holdings are read by Day.Holdings.
	HoldingsOf []market.ID
	Universes  []market.Universe
	Rates      []market.ID
	// ETFs is set when any security in the etfs table may be chosen.
	ETFs bool
	// These are set when reviews read share counts, floats, the ratings table and
	// the allocations table, so that the checks judge those rows.
	Shares, Floats, Ratings, Surveys bool
	// LatestMembers is set when reviews read their own day's list as well as the cut-off's.
	LatestMembers bool
}

func (a Inputs) union(b Inputs) Inputs {
	return Inputs{
		Underlying:    merged(a.Underlying, b.Underlying),
		Securities:    merged(a.Securities, b.Securities),
		HoldingsOf:    merged(a.HoldingsOf, b.HoldingsOf),
		Universes:     merged(a.Universes, b.Universes),
		Rates:         merged(a.Rates, b.Rates),
		ETFs:          a.ETFs || b.ETFs,
		Shares:        a.Shares || b.Shares,
		Floats:        a.Floats || b.Floats,
		LatestMembers: a.LatestMembers || b.LatestMembers,
		Ratings:       a.Ratings || b.Ratings,
		Surveys:       a.Surveys || b.Surveys,
	}
}

func merged[T cmp.Ordered](a, b []T) []T {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
