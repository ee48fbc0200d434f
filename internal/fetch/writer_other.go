//go:build !linux

package fetch

import "os"

// hasWriter cannot tell on this system.
func hasWriter(*os.File) bool { return false }
