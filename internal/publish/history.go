package publish

// HistoryFile renders the backfilled levels that read passes on. A long one is kept
// on disk, since 20 years of a hundred indexes are half a gigabyte.
func HistoryFile(read func(add func(Level) error) error) (File, error) {
	disk := new(scratch)
	table := disk.newCSV(HistoryName, levelColumns)
	err := read(func(l Level) error {
		level(table, l).End()
		return disk.err
	})
	file := table.File()
	if err == nil {
		err = disk.err
	}
	if err != nil {
		disk.close()
		return File{}, err
	}
	return file, nil
}
