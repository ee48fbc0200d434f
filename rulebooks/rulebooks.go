// Package rulebooks holds the rulebooks that ship with the program. Their
// universes, categories, securities and rates are named as in the made-up sample.
package rulebooks

import "embed"

//go:generate go test ../internal/rulebook -run TestSchemaFileIsCurrent -update

// Files holds the rulebooks, each as <id>.yaml, and their schema.json.
//
//go:embed *.yaml schema.json
var Files embed.FS
