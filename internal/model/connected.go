package model

import "slices"

// Connected splits things into the groups that a relation links, directly or through others.
// The groups are in the order of their first members.
func Connected[T any](things []T, related func(a, b T) bool) [][]T {
	return ConnectedBy(things, func(T) []string { return []string{""} }, related)
}

// ConnectedBy is [Connected] for things that are related only if they share a key. It compares
// no others, since a bad file can give a finding to each of ten thousand indexes.
func ConnectedBy[T any](things []T, keysOf func(T) []string, related func(a, b T) bool) [][]T {
	// unplaced has the positions of the things with each key. Those that have found a group leave it in time.
	keys, unplaced := numberKeys(things, keysOf)
	placed := make([]bool, len(things))
	lastComparedWith := slices.Repeat([]int{-1}, len(things))
	// gather adds to a group what is related to one of its members.
	gather := func(group []int, member int) []int {
		for _, key := range keys[member] {
			for _, other := range unplaced[key] {
				if placed[other] || lastComparedWith[other] == member {
					continue
				}
				lastComparedWith[other] = member
				if related(things[member], things[other]) {
					placed[other] = true
					group = append(group, other)
				}
			}
			unplaced[key] = slices.DeleteFunc(unplaced[key], func(other int) bool { return placed[other] })
		}
		return group
	}
	var groups [][]T
	for first := range things {
		if placed[first] {
			continue
		}
		placed[first] = true
		group := []int{first}
		for next := 0; next < len(group); next++ {
			group = gather(group, group[next])
		}
		members := make([]T, len(group))
		for i, position := range group {
			members[i] = things[position]
		}
		groups = append(groups, members)
	}
	return groups
}

// numberKeys returns the numbers of each thing's keys, and for each number the positions of the things that have it.
func numberKeys[T any](things []T, keysOf func(T) []string) (keys, having [][]int) {
	numbers := map[string]int{}
	keys = make([][]int, len(things))
	for i, thing := range things {
		for _, key := range keysOf(thing) {
			number, known := numbers[key]
			if !known {
				number = len(having)
				numbers[key] = number
				having = append(having, nil)
			}
			keys[i] = append(keys[i], number)
			having[number] = append(having[number], i)
		}
	}
	return keys, having
}
