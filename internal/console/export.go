package console

import (
	"archive/zip"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"strconv"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/verify"
)

// exportPath takes a POST, because an export goes on record.
const exportPath = "/rulebooks/{rulebook}/export"

// These tell a program how many indexes the files do not reproduce, and whether calc stops on them.
const (
	divergencesHeader = "Indexflow-Divergences"
	calcStopsHeader   = "Indexflow-Calc-Stops"
)

type exportRequest struct {
	Rulebook model.RulebookID `json:"-" path:"rulebook"`
	AsOf     string           `json:"as_of,omitempty" doc:"A time such as 2026-06-30T18:00:00Z; without a zone it is UTC."`
	Reason   string           `json:"reason,omitempty"`
}

func (in exportRequest) time() (time.Time, error) {
	if in.AsOf == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if at, err := time.Parse(layout, in.AsOf); err == nil {
			return at, nil
		}
	}
	return time.Time{}, invalid("as_of is %q; write a time like 2026-06-30T18:00:00Z", in.AsOf)
}

// export sends a rulebook's export as a zip archive, once all of it is there.
func (c *console) export(w http.ResponseWriter, r *http.Request) error {
	var in exportRequest
	if err := bind(w, r, &in); err != nil {
		return err
	}
	asOf, err := in.time()
	if err != nil {
		return err
	}
	if _, err := c.storedVersion(r.Context(), in.Rulebook); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "indexflow-export-")
	if err != nil {
		return fmt.Errorf("making a temporary folder; set TMPDIR to one that can be written: %w", err)
	}
	defer os.RemoveAll(folder)
	request := verify.ExportRequest{Rulebook: in.Rulebook, AsOf: asOf, Folder: folder}
	export, err := c.op.Export(r.Context(), request, who(r.Context(), in.Reason))
	if err != nil {
		return err
	}
	archive, err := publish.NewSpool()
	if err != nil {
		return err
	}
	defer archive.Close()
	if err := zipFolder(archive, folder); err != nil {
		return fmt.Errorf("packing the export: %w", err)
	}
	name := fmt.Sprintf("%s-%s.zip", export.Rulebook, export.Through)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	w.Header().Set("Content-Type", "application/zip")
	w.Header().Set("Content-Length", strconv.FormatInt(archive.Size(), 10))
	w.Header().Set(divergencesHeader, strconv.Itoa(len(export.Divergences)))
	w.Header().Set(calcStopsHeader, strconv.FormatBool(export.Problem != ""))
	// If this fails, the client sees a body that is shorter than its length.
	_, _ = io.Copy(w, objectstore.Reader(archive))
	return nil
}

func zipFolder(out io.Writer, folder string) error {
	archive := zip.NewWriter(out)
	if err := archive.AddFS(os.DirFS(folder)); err != nil {
		return err
	}
	return archive.Close()
}
