package sftpclient

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/crypto/ssh"

	"example.com/indexflow/internal/secret"
)

// Address is an sftp:// url, taken apart.
type Address struct {
	User string
	// Server is the host and the port.
	Server string
	// Path is absolute, or else relative to the user's home folder.
	Path string
}

// ParseURL reads sftp://user@host:port/path, in which /~/ starts a path in the user's home
// folder. Its errors do not repeat the url, in which someone may have written a password.
func ParseURL(text string) (Address, error) {
	malformed := errors.New("write sftp://user@host/path, or sftp://user@host:port/~/path for the user's home folder")
	scheme, rest, _ := strings.Cut(text, "://")
	authority, path, _ := strings.Cut(rest, "/")
	at := strings.LastIndexByte(authority, '@')
	if !strings.EqualFold(scheme, "sftp") || at < 1 || strings.ContainsFunc(text, unicode.IsControl) {
		return Address{}, malformed
	}
	user := authority[:at]
	if strings.Contains(user, ":") {
		return Address{}, errors.New("it holds a password, which anyone who reads the rulebook would see: " +
			"remove it, and name a secret under password")
	}
	server, err := url.Parse("//" + authority[at+1:])
	if err != nil || server.Hostname() == "" || server.Host != authority[at+1:] {
		return Address{}, malformed
	}
	port := cmp.Or(server.Port(), "22")
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return Address{}, malformed
	}
	address := Address{User: user, Server: net.JoinHostPort(server.Hostname(), port), Path: "/" + path}
	if path == "~" || strings.HasPrefix(path, "~/") {
		address.Path = "." + path[1:]
	}
	return address, nil
}

// URL names a path on the same server.
func (a Address) URL(path string) string {
	if path == "." || strings.HasPrefix(path, "./") {
		path = "/~" + path[1:]
	}
	return "sftp://" + a.User + "@" + a.Server + path
}

// Login is the keys of a rulebook that say how a server is known, and how to sign in to it.
type Login struct {
	HostKey    string     `yaml:"host_key" json:"host_key,omitempty" doc:"The SFTP server's public key, such as ssh-ed25519 AAAA...; several may be separated by semicolons."`
	Key        secret.Ref `yaml:"key" json:"key,omitempty" doc:"The secret that holds the private key for SFTP, as ${INDEXFLOW_SECRET_NAME}."`
	Passphrase secret.Ref `yaml:"passphrase" json:"passphrase,omitempty" doc:"The secret that unlocks the private key."`
	Password   secret.Ref `yaml:"password" json:"password,omitempty" doc:"The secret that holds the password for SFTP."`
}

// Validate returns everything that is wrong, joined. It reads neither the environment nor the network.
func (l Login) Validate() error {
	_, err := l.hostKeys()
	problems := []error{err}
	check := func(key string, ref secret.Ref) {
		if err := ref.Check(); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", key, err))
		}
	}
	check("key", l.Key)
	check("passphrase", l.Passphrase)
	check("password", l.Password)
	if l.Key == "" && l.Password == "" {
		problems = append(problems,
			fmt.Errorf("there is no way to sign in: give key or password, as ${%sNAME}", secret.Prefix))
	}
	if l.Key == "" && l.Passphrase != "" {
		problems = append(problems, errors.New("passphrase unlocks a key, and none is given: add key, or remove it"))
	}
	return errors.Join(problems...)
}

// hostKeys also takes the lines that ssh-keyscan prints, which start with the host.
func (l Login) hostKeys() ([]ssh.PublicKey, error) {
	const remedy = "ask the server's owner for its public key, such as ssh-ed25519 AAAA..., " +
		"or take it from `ssh-keyscan HOST` and have them confirm its fingerprint"
	var keys []ssh.PublicKey
	for line := range strings.FieldsFuncSeq(l.HostKey, func(r rune) bool { return r == ';' || r == '\n' }) {
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if err != nil {
			return nil, errors.New("host_key is not a whole public key: " + remedy)
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 {
		return nil, errors.New("host_key is missing, so any server could pass for this one: " + remedy)
	}
	return keys, nil
}
