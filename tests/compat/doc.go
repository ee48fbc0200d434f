// Package compat checks that every name which a release offered is still there. It lists today's names, one on a
// line, and looks up each line of the listings in testdata. It needs no service, and no history in the repository.
// docs/releases.md says how to record a release.
package compat
