// Records writes invented DMS records to standard output as JSON Lines:
//
//	go run ./bench/records -n 100000 > records.jsonl
package main

import (
	"flag"
	"log"
	"os"

	"github.com/dms-ld/dms-ld/internal/testing/generate"
)

func main() {
	n := flag.Int("n", 100_000, "how many records to write")
	seed := flag.Uint64("seed", 1, "the same seed gives the same records")
	flag.Parse()
	if err := generate.Write(os.Stdout, *seed, *n); err != nil {
		log.Fatal(err)
	}
}
