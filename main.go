// Command indexflow runs the daily production of financial indexes.
package main

import (
	"os"

	"example.com/indexflow/starter"
)

func main() { os.Exit(starter.Main(os.Args[1:], startStack)) }
