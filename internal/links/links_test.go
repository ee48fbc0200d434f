package links

import "testing"

func TestURL(t *testing.T) {
	for label, want := range map[string]string{
		"hold-12":       "/holds/hold-12",
		"review-7":      "/reviews/review-7",
		"restatement-3": "/restatements/restatement-3",
		"batch-4":       "/batches/batch-4",
		"batch-x":       "/",
		"":              "/",
	} {
		if got := URL("https://console.test/", label); got != "https://console.test"+want {
			t.Errorf("URL(%q) = %s", label, got)
		}
	}
}
