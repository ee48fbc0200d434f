package local

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strconv"
)

const (
	loopback = "127.0.0.1"
	// portRange is how far above its usual port a service may move.
	portRange = 200
)

type portName string

const (
	frontendPort portName = "temporal"
	historyPort  portName = "temporal-history"
	matchingPort portName = "temporal-matching"
	workerPort   portName = "temporal-worker"
	uiPort       portName = "temporal-ui"
	postgresPort portName = "postgres"
	s3Port       portName = "s3"
)

// usualPorts lie below the range that outgoing connections draw from, and
// leave 5432 to the machine's own PostgreSQL.
var usualPorts = map[portName]int{
	frontendPort: 7233, historyPort: 17200, matchingPort: 17400, workerPort: 17600,
	uiPort: 8233, postgresPort: 15432, s3Port: 19000,
}

// ports are the TCP ports of one stack.
//
// Temporal and its UI bind their ports themselves, some time after we found
// them free, and treat a failure as fatal. So that another stack cannot take
// one in between, each stack holds the UDP port of the same number: a lock that
// works across users and ends with the process.
type ports struct {
	of    map[portName]int
	locks []net.PacketConn
}

// claimPorts prefers the ports of the last start, which file remembers, so
// that bookmarks and running workers stay good.
func claimPorts(file string) (*ports, error) {
	var last map[portName]int
	if text, err := os.ReadFile(file); err == nil {
		_ = json.Unmarshal(text, &last) // only a preference
	}
	p := &ports{of: map[portName]int{}}
	for _, name := range slices.Sorted(maps.Keys(usualPorts)) {
		if last[name] > 0 && p.claim(name, last[name]) == nil {
			continue
		}
		if err := p.claimFrom(name, usualPorts[name]); err != nil {
			p.release()
			return nil, err
		}
	}
	text, err := json.MarshalIndent(p.of, "", "  ")
	if err == nil {
		err = os.WriteFile(file, append(text, '\n'), 0o600)
	}
	if err != nil {
		p.release()
		return nil, err
	}
	return p, nil
}

func (p *ports) claimFrom(name portName, first int) (err error) {
	for offset := range portRange {
		err = p.claim(name, first+offset)
		if err == nil {
			return nil
		}
	}
	return fmt.Errorf("no port from %d to %d is free for %s: %w", first, first+portRange-1, name, err)
}

func (p *ports) claim(name portName, port int) error {
	lock, err := net.ListenPacket("udp", address(port))
	if err != nil {
		return err
	}
	probe, err := net.Listen("tcp", address(port))
	if err != nil {
		_ = lock.Close()
		return err
	}
	p.of[name] = port
	p.locks = append(p.locks, lock)
	return probe.Close()
}

func (p *ports) address(name portName) string { return address(p.of[name]) }

func (p *ports) release() {
	for _, lock := range p.locks {
		_ = lock.Close()
	}
}

func address(port int) string { return net.JoinHostPort(loopback, strconv.Itoa(port)) }
