package channel

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"example.com/indexflow/internal/webaddress"
)

// under names the key that a problem is about. It returns nil for nil.
func under(key string, problem error) error {
	if problem == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", key, problem)
}

// parseWebAddress accepts only an address that may be shown and stored.
func parseWebAddress(text string) (*url.URL, error) {
	address, err := webaddress.Parse(text)
	if err != nil {
		return nil, err
	}
	if address.User != nil || strings.Contains(text, "${") {
		return nil, errors.New("it is shown with each delivery, so it cannot hold credentials or a secret: remove them")
	}
	return address, nil
}

func checkMaxBytes(maxBytes int64) error {
	if maxBytes > 0 {
		return nil
	}
	return fmt.Errorf("max_bytes is %d: give a positive number of bytes", maxBytes)
}
