package webhook

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
)

// The most characters of each field, which keep a request under 80 KiB.
const (
	longestName  = 200
	longestTitle = 200
	longestText  = 3000
	longestLink  = 1000
)

// payload is the request's body. Slack reads the first five fields.
type payload struct {
	Text        string `json:"text"`
	Markdown    bool   `json:"mrkdwn"`
	Parse       string `json:"parse"`
	UnfurlLinks bool   `json:"unfurl_links"`
	UnfurlMedia bool   `json:"unfurl_media"`

	Key      string    `json:"key,omitempty"`
	Kind     string    `json:"kind,omitempty"`
	Rulebook string    `json:"rulebook,omitempty"`
	Title    string    `json:"title,omitempty"`
	Detail   string    `json:"detail,omitempty"`
	Link     string    `json:"link,omitempty"`
	At       time.Time `json:"at,omitzero"`
}

var (
	// Slack's mentions and links all need angle brackets. Compatible receivers
	// also act on @name and [label](address), and all make links of bare
	// addresses; a zero-width space breaks those and leaves them readable.
	chatEscaper = strings.NewReplacer(
		"&", "&amp;", "<", "&lt;", ">", "&gt;",
		"@", "@\u200b", "](", "]\u200b(", "]:", "]\u200b:", "://", ":\u200b//",
	)
	linkEscaper = strings.NewReplacer("&", "&amp;", "<", "%3C", ">", "%3E", "|", "%7C", " ", "%20")
	headerSafe  = regexp.MustCompile(`^[!-~]([ -~]*[!-~])?$`)
)

func newPayload(m Message) payload {
	p := payload{
		Markdown: true,
		Parse:    "none",
		Key:      deliveryKey(m.Key),
		Kind:     oneLine(m.Kind, longestName),
		Rulebook: oneLine(m.Rulebook, longestName),
		Title:    oneLine(m.Title, longestTitle),
		Detail:   plain(m.Text, longestText),
		Link:     webLink(m.Link),
		At:       m.At.UTC(),
	}
	p.Text = p.chatText()
	return p
}

func (p payload) chatText() string {
	var lines []string
	heading := slices.DeleteFunc([]string{p.Rulebook, cmp.Or(p.Title, p.Kind)}, func(part string) bool {
		return part == ""
	})
	if len(heading) > 0 {
		lines = append(lines, "*"+chatEscaper.Replace(strings.Join(heading, ": "))+"*")
	}
	if p.Detail != "" {
		lines = append(lines, chatEscaper.Replace(p.Detail))
	}
	if p.Link != "" {
		lines = append(lines, "<"+linkEscaper.Replace(p.Link)+"|Open in indexflow>")
	}
	return strings.Join(lines, "\n")
}

// deliveryKey hashes a key that a header cannot carry, so that keys stay distinct.
func deliveryKey(key string) string {
	if key == "" || len(key) <= longestName && headerSafe.MatchString(key) {
		return key
	}
	return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(key)))
}

// webLink drops a link that does not lead to a web page; the alert still goes out.
func webLink(link string) string {
	address, err := url.Parse(link)
	if err != nil || address.Host == "" || address.Scheme != "https" && address.Scheme != "http" ||
		len(link) > longestLink {
		return ""
	}
	return link
}

func oneLine(text string, longest int) string {
	return plain(strings.Join(strings.Fields(text), " "), longest)
}

// plain drops the characters that control a display, and shortens long text.
func plain(text string, longest int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' || unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, text))
	if len(runes) > longest {
		runes = append(runes[:longest-1], '…')
	}
	return string(runes)
}
