// Package webaddress checks the addresses of web servers that are sent secrets.
// Its errors never repeat an address, as those of net/url and net/http do.
package webaddress

import (
	"errors"
	"net/netip"
	"net/url"
	"strings"
)

// Parse accepts an https:// address, or an http:// one on loopback.
func Parse(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || (address.Scheme != "https" && address.Scheme != "http") {
		return nil, errors.New("it is not a web address: write it as https://host/path")
	}
	if address.Scheme == "http" && !IsLoopback(address) {
		return nil, errors.New("plain http:// can be read and changed on the way, so it is allowed only to loopback: use https://")
	}
	return address, nil
}

// IsLoopback reports whether the address names this machine.
func IsLoopback(address *url.URL) bool {
	ip, err := netip.ParseAddr(address.Hostname())
	return err == nil && ip.IsLoopback() || strings.EqualFold(address.Hostname(), "localhost")
}
