package worker

import (
	"errors"
	"fmt"
	"os"
)

// checkTemporaryFolder finds out at once what would otherwise show only when a large file is published.
func checkTemporaryFolder() error {
	file, err := os.CreateTemp("", "indexflow-probe-")
	if err == nil {
		_, err = file.WriteString("probe")
		err = errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	if err != nil {
		return fmt.Errorf("cannot write in the temporary folder %s (%w); make room there and let user %d write in it, "+
			"or set TMPDIR to another folder", os.TempDir(), err, os.Getuid())
	}
	return nil
}
