package rulebook

import (
	"path/filepath"
	"testing"
)

func TestAcceptanceRulebooksRead(t *testing.T) {
	files, _ := filepath.Glob("../../../shared/cases/*/rulebook.yaml")
	if len(files) == 0 {
		t.Skip("the acceptance cases are not in ../shared")
	}
	for _, file := range files {
		if _, err := ReadFiles([]string{file}); err != nil {
			t.Error(err)
		}
	}
}
