// Package version names the build, for manifests and the record.
package version

import (
	"runtime/debug"
	"sync"
)

// stamped is set by a release build: -ldflags "-X example.com/indexflow/internal/version.stamped=v1.2.3".
var stamped string

// String returns the stamped version, or else what Go recorded of the module.
var String = sync.OnceValue(func() string {
	if stamped != "" {
		return stamped
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
})
