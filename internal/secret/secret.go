// Package secret lets a rulebook name a secret that only the worker's environment holds.
package secret

import (
	"fmt"
	"regexp"
	"strings"
)

// Prefix starts the name of every variable that a rulebook may read, so that it
// cannot send the worker's other settings to a server of its choice.
const Prefix = "INDEXFLOW_SECRET_"

var wellFormed = regexp.MustCompile(`^\$\{(` + Prefix + `[A-Za-z0-9_]+)\}$`)

// Ref names a secret, as in ${INDEXFLOW_SECRET_NAME}. The empty Ref names none.
type Ref string

// Check refuses anything but a name. It does not quote the text, which may be the secret itself.
func (r Ref) Check() error {
	if r == "" || wellFormed.MatchString(string(r)) {
		return nil
	}
	return fmt.Errorf("anyone who reads the rulebook would see this: write ${%sNAME}, "+
		"and set that variable in the worker's environment", Prefix)
}

// Reader reads the secrets of one piece of work, and remembers them so that it can hide them.
type Reader struct {
	getenv func(string) string
	read   []known
}

type known struct {
	ref   Ref
	value string
}

// NewReader returns a reader of an environment. It is not safe for concurrent use.
func NewReader(getenv func(string) string) *Reader { return &Reader{getenv: getenv} }

// Read returns a secret's value, or "" for the empty Ref.
func (r *Reader) Read(ref Ref) (string, error) {
	match := wellFormed.FindStringSubmatch(string(ref))
	if match == nil {
		return "", ref.Check()
	}
	// A value taken from a file often ends in a line break.
	value := strings.TrimSpace(r.getenv(match[1]))
	if value == "" {
		return "", fmt.Errorf("%s is not set: set it in the worker's environment and restart the worker", match[1])
	}
	r.read = append(r.read, known{ref, value})
	return value, nil
}

// Hide puts the name of each secret read so far in place of its value, which a server may have repeated.
func (r *Reader) Hide(text string) string {
	for _, secret := range r.read {
		text = strings.ReplaceAll(text, secret.value, string(secret.ref))
	}
	return text
}
