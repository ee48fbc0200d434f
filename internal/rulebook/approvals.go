package rulebook

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
)

// Approvals says what waits for a person, and who that may be.
type Approvals struct {
	Reviews      ReviewKinds `yaml:"reviews" enum:"reconstitution,rebalance" doc:"The kinds of review that need approval; true means both."`
	SecondPerson bool        `yaml:"second_person" doc:"Exceptions and new versions need approval too, an approval needs a reason, and whoever loaded, requested or applied cannot give it."`
}

// Covers reports whether reviews of a kind wait for a person.
func (a Approvals) Covers(kind engine.EventKind) bool { return slices.Contains(a.Reviews, kind) }

// ReviewKinds is written as a list, or as true for both kinds.
type ReviewKinds []engine.EventKind

func (k *ReviewKinds) expand(word string) error {
	both, err := parseBool(word)
	if err != nil {
		return fmt.Errorf("found %s; write true, false or a list such as [reconstitution]", quote(word))
	}
	if both {
		*k = ReviewKinds{engine.Reconstitution, engine.Rebalance}
	}
	return nil
}

// approvals joins the two places where the key may stand. What either asks for is needed.
func (k bookKeys) approvals() Approvals {
	joined := k.Approvals
	if k.Production != nil {
		joined.SecondPerson = joined.SecondPerson || k.Production.Approvals.SecondPerson
		joined.Reviews = slices.Concat(joined.Reviews, k.Production.Approvals.Reviews)
	}
	joined.Reviews = slices.Compact(slices.Sorted(slices.Values(joined.Reviews)))
	return joined
}

// AsksForSecondPerson reads that one key of a stored rulebook which Parse no longer
// accepts, so that its replacement still needs the approval that it asked for.
func AsksForSecondPerson(source []byte) bool {
	r := newReader("")
	text, ok := r.text(source)
	if !ok {
		return false
	}
	root := r.document(text)
	return isTrueAt(root, "approvals", "second_person") || isTrueAt(root, "production", "approvals", "second_person")
}

func isTrueAt(n *node, path ...string) bool {
	if n == nil {
		return false
	}
	if len(path) > 0 {
		return isTrueAt(n.get(path[0]), path[1:]...)
	}
	value, err := parseBool(n.text)
	return err == nil && value
}
