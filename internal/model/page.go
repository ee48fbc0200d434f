package model

// Page bounds a listing. A zero Limit means all.
type Page struct{ Limit, Offset int }
