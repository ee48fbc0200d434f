// Package portable tests that every figure has the same bits on amd64 and arm64.
package portable
