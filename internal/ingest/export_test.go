package ingest

// InStretches has even the smallest file read in stretches.
func InStretches(o Options, count int) Options {
	o.stretching = stretching{count: count, leastBytes: 1}
	return o
}
