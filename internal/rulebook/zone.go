package rulebook

import (
	_ "embed" // for the zone names
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for machines and containers without a zone database
)

//go:generate go test . -run TestZoneNamesAreCurrent -update

// zoneList names the zones of time/tzdata, one on a line. time.LoadLocation cannot be the judge of a name, because it
// asks the machine's files first: a Mac finds America/New_york, and a worker on Linux then does not.
//
//go:embed zones.txt
var zoneList string

var zoneNames = sync.OnceValue(func() []string { return strings.Fields(zoneList) })

// loadedZones saves reading the zone database on every call.
var loadedZones sync.Map

func loadZone(name string) (*time.Location, error) {
	cached, _ := loadedZones.Load(name)
	if zone, ok := cached.(*time.Location); ok {
		return zone, nil
	}
	if !slices.Contains(zoneNames(), name) {
		return nil, fmt.Errorf("unknown time zone %s; %s", quote(name), zoneRemedy(name))
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("loading the time zone %s: %w", name, err)
	}
	loadedZones.Store(name, zone)
	return zone, nil
}

// zoneRemedy suggests the zone that an unknown name is a misspelling of, or the zone of the city that it names.
func zoneRemedy(name string) string {
	const general = "use an IANA name such as America/New_York, Europe/London or UTC"
	// Etc/GMT+5 is five hours behind UTC, so the zone nearest in spelling to an offset is likely to be the wrong one.
	if strings.ContainsAny(name, "+0123456789") {
		return general
	}
	city := strings.ReplaceAll(path.Base(name), " ", "_")
	var ofCity []string
	for _, zone := range zoneNames() {
		if strings.EqualFold(zone, name) {
			return "did you mean " + zone + "?"
		}
		if strings.EqualFold(path.Base(zone), city) {
			ofCity = append(ofCity, zone)
		}
	}
	if len(ofCity) > 0 {
		return "did you mean " + strings.Join(ofCity, " or ") + "?"
	}
	// An abbreviation such as JST is one letter from that of another part of the world.
	if !strings.Contains(name, "/") {
		return general
	}
	if match := closest(name, zoneNames()); match != "" {
		return "did you mean " + match + "?"
	}
	return general
}
