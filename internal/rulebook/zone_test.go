package rulebook

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// zonesOfGo lists the archive that time/tzdata is made from.
func zonesOfGo(t *testing.T) []string {
	t.Helper()
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatalf("asking for GOROOT: %v", err)
	}
	archive, err := zip.OpenReader(filepath.Join(strings.TrimSpace(string(root)), "lib", "time", "zoneinfo.zip"))
	if os.IsNotExist(err) && !*update {
		t.Skip("this Go was packaged without lib/time/zoneinfo.zip")
	}
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	var names []string
	for _, file := range archive.File {
		names = append(names, file.Name)
	}
	slices.Sort(names)
	return names
}

func TestZoneNamesAreCurrent(t *testing.T) {
	known := zonesOfGo(t)
	if *update {
		if err := os.WriteFile("zones.txt", []byte(strings.Join(known, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	// A newer Go may know more zones, which does no harm until somebody needs one.
	for _, name := range zoneNames() {
		if !slices.Contains(known, name) {
			t.Errorf("Go does not embed the zone %s; run go generate ./internal/rulebook", name)
		}
		if _, err := loadZone(name); err != nil {
			t.Error(err)
		}
	}
}

func TestUnknownZonesAreRefusedWithARemedy(t *testing.T) {
	const general = "use an IANA name such as"
	for name, want := range map[string]string{
		"America/New_york": "did you mean America/New_York?",
		"America/New York": "did you mean America/New_York?",
		"Europe/Lodnon":    "did you mean Europe/London?",
		"Tokyo":            "did you mean Asia/Tokyo?",
		"utc":              "did you mean UTC?",
		"JST":              general,
		"UTC+5":            general,
		"Local":            general,
		"":                 "time_zone",
		// The files of a Linux machine answer to these, and those of other machines do not.
		"America//New_York":  "did you mean America/New_York?",
		"posix/Europe/Paris": "did you mean Europe/Paris?",
		"localtime":          general,
	} {
		problems := problemsOf(t, oneCash+"production: {time: 18:30, time_zone: '"+name+"'}")
		if len(problems) != 1 || !strings.Contains(problems.Error(), want) {
			t.Errorf("%s: got %v, want one problem with %q", name, problems, want)
		}
	}
}
