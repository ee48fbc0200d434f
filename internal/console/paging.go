package console

import (
	"cmp"
	"slices"
	"strings"

	"example.com/indexflow/internal/model"
)

// paging chooses one page of a list.
type paging struct {
	Page    int `json:"page,omitempty" doc:"The page, counting from 1."`
	PerPage int `json:"per_page,omitempty" doc:"Rows on a page: 50 if left out, and 10000 at most."`
}

func (p paging) number() int { return min(max(p.Page, 1), 1_000_000) }
func (p paging) size() int   { return min(cmp.Or(max(p.PerPage, 0), 50), 10_000) }

// rows asks for one row beyond the page, which tells whether another follows.
func (p paging) rows() model.Page {
	return model.Page{Limit: p.size() + 1, Offset: (p.number() - 1) * p.size()}
}

// listing is one page of a list.
type listing[T any] struct {
	Items []T  `json:"items"`
	Page  int  `json:"page"`
	More  bool `json:"more" doc:"Whether another page follows."`
	Total int  `json:"total,omitempty" doc:"Rows on all pages, where that is known."`
}

// listed makes a page of what a query for p.rows() returned.
func listed[T any](p paging, rows []T) listing[T] {
	return listing[T]{
		Items: append([]T{}, rows[:min(len(rows), p.size())]...),
		Page:  p.number(),
		More:  len(rows) > p.size(),
	}
}

// pageOf cuts a page from a whole list.
func pageOf[T any](p paging, all []T) listing[T] {
	page := listed(p, all[min(p.rows().Offset, len(all)):])
	page.Total = len(all)
	return page
}

// search narrows a list that is in memory.
type search struct {
	Query string `json:"q,omitempty" doc:"Words that must all occur in a row's id, name or kind, in any case."`
	paging
}

func (s search) finds(texts ...string) bool {
	if s.Query == "" {
		return true
	}
	text := strings.ToLower(strings.Join(texts, " "))
	return !slices.ContainsFunc(strings.Fields(strings.ToLower(s.Query)), func(word string) bool {
		return !strings.Contains(text, word)
	})
}
