package tables

import "sort"

// Origin is where a row was read.
type Origin struct {
	File int32 // an index into Set.Files
	Line int32
}

// origins holds the origin of every row as runs, since the rows of a file come
// a line each, or many from one line.
type origins []originRun

type originRun struct {
	row   int32 // the run's first
	first Origin
	step  int32 // lines from one row to the next
}

func (r originRun) of(row int) Origin {
	return Origin{r.first.File, r.first.Line + r.step*(int32(row)-r.row)}
}

func (runs *origins) add(row int, o Origin) {
	if n := len(*runs); n > 0 {
		last := &(*runs)[n-1]
		if int(last.row) == row-1 {
			last.step = o.Line - last.first.Line
		}
		if last.of(row) == o {
			return
		}
	}
	*runs = append(*runs, originRun{row: int32(row), first: o})
}

func (runs origins) of(row int) Origin {
	next := sort.Search(len(runs), func(i int) bool { return int(runs[i].row) > row })
	return runs[next-1].of(row)
}
