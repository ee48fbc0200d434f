package model_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/internal/model"
)

type keyed struct {
	place, colour int
	keys          []string
}

func keysOf(k keyed) []string { return k.keys }

func sharesKeyAndColour(a, b keyed) bool {
	return a.colour == b.colour && slices.ContainsFunc(a.keys, func(key string) bool {
		return slices.Contains(b.keys, key)
	})
}

func TestGroupsAreWhatTheRelationLinks(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 2))
	for range 300 {
		things := make([]keyed, r.IntN(12))
		// want ends as the first place that each thing is linked to.
		want := make([]int, len(things))
		for i := range things {
			want[i] = i
			things[i] = keyed{place: i, colour: r.IntN(2)}
			for range r.IntN(3) {
				things[i].keys = append(things[i].keys, fmt.Sprint(r.IntN(8)))
			}
		}
		for range things {
			for _, a := range things {
				for _, b := range things {
					if sharesKeyAndColour(a, b) {
						want[a.place] = min(want[a.place], want[b.place])
					}
				}
			}
		}
		got := slices.Repeat([]int{-1}, len(things))
		for _, group := range model.ConnectedBy(things, keysOf, sharesKeyAndColour) {
			for _, member := range group {
				got[member.place] = group[0].place
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%v are grouped under %v, want %v", things, got, want)
		}
	}
}

func TestFamiliesThatShareNothingAreNotCompared(t *testing.T) {
	things := make([]keyed, 2000)
	for i := range things {
		things[i].keys = []string{fmt.Sprint("first of ", i%20), fmt.Sprint("second of ", i%20)}
	}
	comparisons := 0
	groups := model.ConnectedBy(things, keysOf, func(a, b keyed) bool {
		comparisons++
		return sharesKeyAndColour(a, b)
	})
	if len(groups) != 20 || comparisons >= len(things) {
		t.Errorf("%d comparisons gave %d groups", comparisons, len(groups))
	}
}
