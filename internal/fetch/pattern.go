package fetch

import (
	"path"
	"slices"
	"strings"
)

// unfinished are the endings that transfer programs give a file until it is whole.
var unfinished = []string{".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload"}

// onlyStars leaves * as the one character with a meaning to path.Match.
var onlyStars = strings.NewReplacer(`\`, `\\`, "?", `\?`, "[", `\[`)

// pattern selects files below a folder, alike in S3 and on disk.
type pattern struct {
	folder   string   // empty, or ends in a slash
	segments []string // one for each level below the folder
	deep     bool     // the segments name folders, and all below those is selected
}

// parsePattern returns false for the path of a single file.
func parsePattern(text string) (pattern, bool) {
	fixed, _, starred := strings.Cut(text, "*")
	p := pattern{folder: fixed[:strings.LastIndex(fixed, "/")+1], deep: text == "" || strings.HasSuffix(text, "/")}
	if starred {
		p.segments = strings.Split(strings.TrimSuffix(text[len(p.folder):], "/"), "/")
	}
	return p, starred || p.deep
}

// prefix starts the path of every file selected.
func (p pattern) prefix() string {
	if len(p.segments) == 0 {
		return p.folder
	}
	fixed, _, _ := strings.Cut(p.segments[0], "*")
	return p.folder + fixed
}

// selects reports whether a file, named from the folder down, is wanted.
func (p pattern) selects(name string) bool {
	depth := strings.Count(name, "/") + 1
	return p.admits(name) && (p.deep && depth > len(p.segments) || !p.deep && depth == len(p.segments))
}

// admits reports whether a file or folder is wanted or may lead to what is.
func (p pattern) admits(name string) bool {
	for level, part := range strings.Split(name, "/") {
		segment := "*"
		if level < len(p.segments) {
			segment = p.segments[level]
		} else if !p.deep {
			return false
		}
		if matched, _ := path.Match(onlyStars.Replace(segment), part); !matched || part == "" ||
			passedOver(segment, part) {
			return false
		}
	}
	return true
}

// passedOver reports whether a name is that of a marker, a lock or a transfer
// under way, which a * does not stand for.
func passedOver(segment, name string) bool {
	return strings.HasPrefix(segment, "*") && strings.ContainsAny(name[:1], "._~") ||
		strings.HasSuffix(segment, "*") && slices.Contains(unfinished, strings.ToLower(path.Ext(name)))
}
