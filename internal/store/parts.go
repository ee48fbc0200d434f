package store

import (
	"context"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// AssignParts gives a part to each index that has none: first to those listed, in their order, and then to
// any other with results. They fill up the last part, so no index ever moves. It needs LockRulebooks.
func (s *Store) AssignParts(ctx context.Context, rulebook model.RulebookID, size int, ids []engine.IndexID) error {
	return s.exec(ctx, `WITH assigned AS (SELECT index_id FROM index_parts WHERE rulebook = $1 AND part_size = $2),
		wanted AS (SELECT id COLLATE "C", position FROM unnest($3::text[]) WITH ORDINALITY AS listed (id, position)
			UNION ALL SELECT index_id, NULL FROM progress WHERE rulebook = $1)
		INSERT INTO index_parts
		SELECT $1, $2, id,
			1 + ((SELECT count(*) FROM assigned) + row_number() OVER (ORDER BY min(position), id) - 1) / $2
		FROM wanted WHERE id NOT IN (SELECT index_id FROM assigned) GROUP BY id`, rulebook, size, texts(ids))
}

// PartContent is what one part of a revision is made from. The same segments give the same files.
type PartContent struct {
	Number   int
	Indexes  []engine.IndexID
	Segments []model.SegmentID
}

// PartContents returns those of a revision's parts that have any results, by number.
// Indexes that have no part, as in a revision of whole files, are together under number zero.
func (s *Store) PartContents(ctx context.Context, publication *publish.Publication) ([]PartContent, error) {
	where, args := segmentsOf(publication, AllIndexes())
	return list[PartContent](ctx, s, `SELECT coalesce(p.part, 0) AS number,
			array_agg(DISTINCT s.index_id) AS indexes, array_agg(s.id ORDER BY s.id) AS segments
		FROM spans s LEFT JOIN index_parts p ON (p.rulebook, p.part_size, p.index_id) = ($2, $6, s.index_id)
		WHERE `+where+` AND (EXISTS (SELECT FROM sheets WHERE span = s.id AND date = $3 OFFSET 0)
			OR EXISTS (SELECT FROM levels WHERE span = s.id AND ($3 IS NULL OR date = $3) OFFSET 0))
		GROUP BY 1 ORDER BY 1`, append(args, publication.PartSize)...)
}

// RecordUpload notes that a piece of a revision is in the bucket, unless the revision is complete.
func (s *Store) RecordUpload(ctx context.Context, p *publish.Publication, piece int, upload publish.Upload) error {
	named, err := packNamed(upload.Named)
	if err != nil {
		return err
	}
	return s.exec(ctx, `INSERT INTO uploads SELECT id, $2, $3, $4 FROM publications
		WHERE id = $1 AND published_at IS NULL ON CONFLICT DO NOTHING`, p.ID, piece, upload, named)
}

// Uploads returns what has been noted of an incomplete revision, by piece.
func (s *Store) Uploads(ctx context.Context, p *publish.Publication) (map[int]publish.Upload, error) {
	type row struct {
		Piece  int
		Upload publish.Upload
	}
	rows, err := list[row](ctx, s, "SELECT piece, upload FROM uploads WHERE publication = $1", p.ID)
	uploads := make(map[int]publish.Upload, len(rows))
	for _, r := range rows {
		uploads[r.Piece] = r.Upload
	}
	return uploads, err
}

// AddNamedByUploads adds the ids that a revision's recorded pieces name, and counts those pieces.
func (s *Store) AddNamedByUploads(ctx context.Context, p *publish.Publication, named publish.Named) (int, error) {
	bodies, err := column[[]byte](ctx, s, "SELECT named FROM uploads WHERE publication = $1", p.ID)
	if err != nil {
		return 0, err
	}
	for _, body := range bodies {
		if err := addNamed(named, body); err != nil {
			return 0, err
		}
	}
	return len(bodies), nil
}

// RecordNamed stores the ids that all the parts of an incomplete revision name.
func (s *Store) RecordNamed(ctx context.Context, p *publish.Publication, named publish.Named) error {
	body, err := packNamed(named)
	if err != nil {
		return err
	}
	return s.exec(ctx, "UPDATE publications SET named = $2 WHERE id = $1 AND published_at IS NULL", p.ID, body)
}

// NamedBy returns the ids that a published revision in parts names.
func (s *Store) NamedBy(ctx context.Context, p *publish.Publication) (publish.Named, error) {
	body, err := value[[]byte](ctx, s, "SELECT named FROM publications WHERE id = $1", p.ID)
	if err != nil {
		return nil, err
	}
	named := publish.Named{}
	return named, addNamed(named, body)
}

func packNamed(named publish.Named) ([]byte, error) {
	return pack(new(slices.Collect(maps.Keys(named))))
}

func addNamed(named publish.Named, body []byte) error {
	ids, err := unpack[[]market.ID](body)
	if err != nil {
		return err
	}
	for _, id := range *ids {
		named[id] = true
	}
	return nil
}
