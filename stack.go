//go:build !nostack && !windows

package main

import (
	"context"

	"example.com/indexflow/deploy/local"
	"example.com/indexflow/starter"
	"example.com/indexflow/workflows"
)

func startStack(ctx context.Context, dir string, progress func(string)) (starter.Stack, error) {
	return local.Start(ctx, local.Options{
		Dir:               dir,
		Progress:          progress,
		KeywordAttributes: workflows.SearchAttributes(),
	})
}
