package workflows_test

import (
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"

	"example.com/indexflow/workflows"
)

// unsaved is the workflow types that have no saved history.
type unsaved map[string]bool

func (u unsaved) RegisterWorkflow(w any) {
	name := runtime.FuncForPC(reflect.ValueOf(w).Pointer()).Name()
	u[name[strings.LastIndexByte(name, '.')+1:]] = true
}

// docs/workflows.md says how to save more.
func TestSavedHistoriesReplay(t *testing.T) {
	replayer, missing := worker.NewWorkflowReplayer(), unsaved{}
	workflows.Register(replayer)
	workflows.Register(missing)
	files, _ := filepath.Glob("testdata/*/*.json")
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		history, err := client.HistoryFromJSON(strings.NewReader(string(text)), client.HistoryJSONOptions{})
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		delete(missing, history.Events[0].GetWorkflowExecutionStartedEventAttributes().GetWorkflowType().GetName())
		if err := replayer.ReplayWorkflowHistory(quiet, history); err != nil {
			t.Errorf("%s does not replay; guard the change with workflow.GetVersion: %v", file, err)
		}
	}
	if len(missing) > 0 {
		t.Errorf("there is no saved history of %v", missing)
	}
}
