// Package fuses shows that the guard still understands the compiler.
package fuses

func Plainly(a, b, c float64) float64 { return a*b + c }

func ThroughACall(a, b, c float64) float64 { return c - product(a, b) }

func Rounded(a, b, c float64) float64 { return float64(a*b) + c }

func product(a, b float64) float64 { return a * b }
