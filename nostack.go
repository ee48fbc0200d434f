//go:build nostack || windows

package main

import (
	"context"
	"errors"

	"example.com/indexflow/starter"
)

func startStack(context.Context, string, func(string)) (starter.Stack, error) {
	return nil, errors.New("this build has no local stack; use `indexflow worker` against outside services, " +
		"or build for Linux or macOS without the nostack tag")
}
