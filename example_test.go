package dmsld_test

import (
	"context"
	"fmt"
	"log"
	"os"

	dmsld "github.com/dms-ld/dms-ld"
)

func Example() {
	dir, err := os.MkdirTemp("", "archive")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	archive, err := dmsld.Open(dir, dmsld.Options{Create: true, BaseURL: "https://archive.example"})
	if err != nil {
		log.Fatal(err)
	}
	defer archive.Close()

	ctx := context.Background()
	report, err := archive.Load(ctx, dmsld.LoadOptions{}, "examples/spreadsheet/records.csv")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Added, "added,", report.Levels[dmsld.Public], "public")

	for row, err := range archive.Select(ctx, `SELECT ?title { ?r a dms:HeritageRecord ; dc:title ?title } ORDER BY ?title`) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(row["title"].Value())
	}
	// Output:
	// 6 added, 3 public
	// Le manguier
	// My first bicycle taxi
	// Onion seedlings in cut-down water cans
}

func ExampleRead() {
	for record, err := range dmsld.Read(context.Background(), dmsld.ReadOptions{}, "examples/spreadsheet/records.csv") {
		if err != nil {
			log.Fatal(err)
		}
		if record.Level != dmsld.Public {
			continue
		}
		quads, err := record.Quads("https://archive.example")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(record.DMS.Type, quads[0].Graph)
	}
	// Output:
	// photo <https://archive.example/records/dbf5acfa-857e-46c1-bfe6-f5e0a64f5550>
	// story <https://archive.example/records/67cfebb8-bbd5-44d2-9822-4fa58ecedc62>
	// poem <https://archive.example/records/9bcb45d4-1dff-4d8b-b6d4-787ae25ecae4>
}
