package tests

import "testing"

// measureParts compares the large provider's day and restatements in parts with its day in whole files.
func measureParts(b *testing.B, ps *providers) {
	p := ps.large()
	whole := p.day()
	p.apply("publishing: {layout: parts}\n")
	defer p.apply("")
	p.startWorkers(1)
	p.day()
	before := p.publishedMegabytes()
	day := p.day()
	reportRatio(b, "parts-day", day, "whole-day", whole)
	b.ReportMetric(p.publishedMegabytes()-before, "day-MB")
	for security, name := range []string{"one-holder", "many-holders"} {
		took, megabytes := p.restate(security)
		reportRatio(b, name, took, "parts-day", day)
		b.ReportMetric(megabytes, name+"-MB")
	}
	b.ReportMetric(p.restartWorkers()[0].peakMegabytes, "worker-MB")
}
