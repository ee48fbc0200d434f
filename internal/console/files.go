package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// downloadPath is a file's key in the bucket, under /files.
const downloadPath = "/files/{rulebook}/{folder}/{revision}/{name}"

// reportName matches a review's report, and gives its index.
var reportName = regexp.MustCompile(`^review-(.+)-\d{4}-\d\d-\d\d\.md$`)

type revision struct {
	publish.Publication
	Files []publishedFile `json:"files" doc:"Empty until the revision is complete in the bucket."`
	Parts []publish.Part  `json:"parts,omitempty" doc:"The indexes in each part, if the revision is in parts."`
}

type publishedFile struct {
	publish.Entry
	Path string `json:"path" doc:"Where to download it, under the console or under the API."`
	// Shared is set on a part that an earlier revision wrote.
	Shared bool `json:"shared,omitempty" doc:"Whether an earlier revision wrote it."`
}

// IsPartTable reports whether the file has one part's rows of a table.
func (f publishedFile) IsPartTable() bool { return f.File != "" }

// PartSummary counts the files of a revision that has too many parts to list. For another it is nil.
func (r revision) PartSummary() *partSummary {
	const listedParts = 3
	if len(r.Parts) <= listedParts {
		return nil
	}
	summary := &partSummary{Parts: len(r.Parts)}
	for _, f := range r.Files {
		if f.IsPartTable() {
			summary.Files++
		}
		if f.IsPartTable() && f.Shared {
			summary.Shared++
		}
	}
	return summary
}

type partSummary struct{ Parts, Files, Shared int }

// IsReport reports whether the file is about one index's review.
func (f publishedFile) IsReport() bool { return reportName.MatchString(f.Name) }

// Reports returns those of a revision's files. There may be a thousand.
func (r revision) Reports() []publishedFile {
	return slices.DeleteFunc(slices.Clone(r.Files), func(f publishedFile) bool { return !f.IsReport() })
}

func (c *console) revisions(ctx context.Context, q publish.PublicationQuery) ([]revision, error) {
	q.NewestFirst = true
	publications, err := c.op.Publications(ctx, q)
	if err != nil {
		return nil, err
	}
	all := make([]revision, len(publications))
	for i, p := range publications {
		all[i].Publication = p
		if p.Manifest == nil {
			continue
		}
		var manifest publish.Manifest
		if err := json.Unmarshal(p.Manifest, &manifest); err != nil {
			return nil, fmt.Errorf("the manifest of %s: %w", p.Path(), model.ErrDamaged)
		}
		all[i].Parts = manifest.Parts
		own := publish.Entry{Name: publish.ManifestName, SHA256: publish.Hash(p.Manifest), Bytes: len(p.Manifest)}
		for _, entry := range append(manifest.Files, own) {
			file := publishedFile{Entry: entry, Path: "/files/" + p.Key(entry), Shared: p.Shares(entry)}
			all[i].Files = append(all[i].Files, file)
		}
	}
	return all, nil
}

type folderFilter struct {
	Date    calendar.Date `json:"date,omitempty" doc:"Only the revisions of this day."`
	History bool          `json:"history,omitempty" doc:"Only the revisions of the backfilled history."`
	paging
}

type filesRequest struct {
	Rulebook rulebook.ID `json:"-" path:"rulebook"`
	folderFilter
}

func (c *console) files(ctx context.Context, in filesRequest) (out listing[revision], err error) {
	if _, err := c.storedVersion(ctx, in.Rulebook); err != nil {
		return out, err
	}
	q := publish.PublicationQuery{Rulebook: in.Rulebook, Folder: publish.FolderOf(in.Date), Page: in.rows()}
	if in.History {
		q.Folder = publish.History
	}
	all, err := c.revisions(ctx, q)
	if err != nil {
		return out, err
	}
	return listed(in.paging, all), nil
}

type indexFilesRequest struct {
	seriesRequest
	folderFilter
}

type indexFileList struct {
	subject
	listing[revision]
}

func (c *console) indexFiles(ctx context.Context, in indexFilesRequest) (*indexFileList, error) {
	s, err := c.subject(ctx, in.Index, in.Series)
	if err != nil {
		return nil, err
	}
	files, err := c.files(ctx, filesRequest{Rulebook: s.Index.Rulebook, folderFilter: in.folderFilter})
	if err != nil {
		return nil, err
	}
	for i, r := range files.Items {
		own := slices.DeleteFunc(r.Parts, func(p publish.Part) bool { return !slices.Contains(p.Indexes, in.Index) })
		files.Items[i].Parts = own
		files.Items[i].Files = slices.DeleteFunc(r.Files, func(f publishedFile) bool {
			if f.IsPartTable() {
				return len(own) == 0 || f.Part != own[0].Number
			}
			of := reportName.FindStringSubmatch(f.Name)
			return of != nil && of[1] != string(in.Index)
		})
	}
	return &indexFileList{subject: s, listing: files}, nil
}

type downloadRequest struct {
	Rulebook rulebook.ID    `json:"-" path:"rulebook"`
	Folder   publish.Folder `json:"-" path:"folder" doc:"A date, or history."`
	Revision string         `json:"-" path:"revision" doc:"Such as r1."`
	Name     string         `json:"-" path:"name"`
}

// download sends a file that a manifest lists, and only if it is as the manifest says.
func (c *console) download(w http.ResponseWriter, r *http.Request) error {
	var in downloadRequest
	if err := bind(w, r, &in); err != nil {
		return err
	}
	revisions, err := c.revisions(r.Context(), publish.PublicationQuery{Rulebook: in.Rulebook, Folder: in.Folder})
	if err != nil {
		return err
	}
	key := fmt.Sprintf("%s/%s/%s/%s", in.Rulebook, in.Folder, in.Revision, in.Name)
	for _, rev := range revisions {
		if at := slices.IndexFunc(rev.Files, func(f publishedFile) bool { return f.Path == "/files/"+key }); at >= 0 {
			return c.sendChecked(w, r, in.Rulebook, key, rev.Files[at].SHA256)
		}
	}
	return missing("no file %s has been published", key)
}

func (c *console) sendChecked(w http.ResponseWriter, r *http.Request, id rulebook.ID, key, hash string) error {
	body, err := publish.NewSpool()
	if err != nil {
		return err
	}
	defer body.Close()
	err = c.op.Download(r.Context(), key, body)
	if errors.Is(err, objectstore.ErrNotFound) || err == nil && body.Hash() != hash {
		return &problem{
			Status:  http.StatusConflict,
			Message: fmt.Sprintf("%s in the bucket is not what was published; run `indexflow verify %s`", key, id),
		}
	}
	if err != nil {
		return err
	}
	w.Header().Set("Content-Disposition",
		mime.FormatMediaType("attachment", map[string]string{"filename": strings.ReplaceAll(key, "/", "_")}))
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.FormatInt(body.Size(), 10))
	// If this fails, the client sees a body that is shorter than its length.
	_, _ = io.Copy(w, objectstore.Reader(body))
	return nil
}
