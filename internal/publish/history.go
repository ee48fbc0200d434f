package publish

// HistoryFile renders the backfilled levels that read passes on. It is kept on
// disk, since 20 years of a hundred indexes are half a gigabyte.
func HistoryFile(read func(add func(Level) error) error) (File, error) {
	const chunk = 1 << 20
	spool, err := NewSpool()
	if err != nil {
		return File{}, err
	}
	file := File{Name: "history.csv", spool: spool}
	table := NewCSV(file.Name, levelColumns)
	flush := func() error {
		_, err := spool.Write(table.file.Body)
		file.Rows += table.file.Rows
		table.Clear()
		return err
	}
	err = read(func(l Level) error {
		level(table, l).End()
		if len(table.file.Body) < chunk {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		spool.Close()
		return File{}, err
	}
	return file, nil
}
