package checks

import "slices"

// median reorders the values, of which there is at least one. It selects rather than
// sorts, because a broad index asks for the median of its moves on most days.
func median(values []float64) float64 {
	middle := len(values) / 2
	low, high := 0, len(values)-1
	for low < high {
		below, above := partition(values, low, high)
		if middle <= below {
			high = below
		} else if middle >= above {
			low = above
		} else {
			break
		}
	}
	if len(values)%2 == 1 {
		return values[middle]
	}
	return (slices.Max(values[:middle]) + values[middle]) / 2
}

// partition is Hoare's. Afterwards the values up to below are at most the pivot,
// those from above on are at least the pivot, and any between them are the pivot.
func partition(values []float64, low, high int) (below, above int) {
	pivot := values[(low+high)/2]
	for low <= high {
		for values[low] < pivot {
			low++
		}
		for values[high] > pivot {
			high--
		}
		if low <= high {
			values[low], values[high] = values[high], values[low]
			low++
			high--
		}
	}
	return high, low
}
