package starter

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
)

func (a *app) files() *cobra.Command {
	var date calendar.Date
	cmd := &cobra.Command{
		Use:     "files [RULEBOOK_ID]",
		Short:   "List or download the published files",
		Example: "  indexflow files moat --date 2026-06-30\n  indexflow files get --out published",
		Args:    takes(0, 1),
	}
	f := formatFlag(cmd)
	dateFlag(cmd, &date, "date", "only this day's")
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		objects, err := published(ctx, op, args, date)
		if err != nil {
			return err
		}
		l := newListing("key,bytes")
		for _, o := range objects {
			l.add(text(o.Key), count(o.Size))
		}
		return a.list(l, *f, "Nothing has been published there.")
	})
	cmd.AddCommand(a.filesGet())
	return cmd
}

// published lists the objects of complete revisions, and the pointers to them.
func published(
	ctx context.Context, op *operator.Operator, args []string, date calendar.Date,
) ([]objectstore.Object, error) {
	id, err := optionalRulebook(ctx, op, args)
	if err != nil {
		return nil, err
	}
	return op.Files(ctx, id, date)
}

func (a *app) filesGet() *cobra.Command {
	var date calendar.Date
	var out string
	cmd := &cobra.Command{
		Use:     "get [RULEBOOK_ID] --out DIR",
		Short:   "Download the published files, under their keys",
		Example: "  indexflow files get --out published",
		Args:    takes(0, 1),
		RunE: a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
			objects, err := published(ctx, op, args, date)
			if err != nil {
				return err
			}
			if err := os.MkdirAll(out, 0o777); err != nil {
				return err
			}
			// No key can lead out of a root.
			root, err := os.OpenRoot(out)
			if err != nil {
				return err
			}
			defer root.Close()
			n, err := watching(a, "downloading", func(watch func(string)) (int, error) {
				return download(ctx, op, objects, root, watch)
			})
			if err != nil {
				return err
			}
			a.say("Downloaded %s to %s", phrase.Plural(n, "file", "files"), out)
			return nil
		}),
	}
	textFlag(cmd, &out, "out", "`folder` to download to")
	dateFlag(cmd, &date, "date", "only this day's")
	return required(cmd, "out")
}

func download(
	ctx context.Context, op *operator.Operator, objects []objectstore.Object, root *os.Root, watch func(string),
) (int, error) {
	const parallel = 8
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	var done atomic.Int64
	for _, o := range objects {
		group.Go(func() error {
			watch(fmt.Sprintf("file %d of %d", done.Add(1), len(objects)))
			return downloadWhole(ctx, op, o.Key, root)
		})
	}
	return len(objects), group.Wait()
}

// downloadWhole gives a file its name only once all of it is there.
func downloadWhole(ctx context.Context, op *operator.Operator, key string, root *os.Root) error {
	if err := root.MkdirAll(path.Dir(key), 0o777); err != nil {
		return err
	}
	partial := key + ".partial"
	file, err := root.Create(partial)
	if err != nil {
		return err
	}
	if err := errors.Join(op.Download(ctx, key, file), file.Close()); err != nil {
		return errors.Join(err, root.Remove(partial))
	}
	return root.Rename(partial, key)
}
