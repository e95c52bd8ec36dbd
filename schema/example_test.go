package schema_test

import (
	"fmt"

	"github.com/dms-ld/dms-ld/schema"
)

func ExampleParse() {
	record, problems := schema.Parse([]byte(`{"id": "0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44", "title": "The first well",
		"type": "photo", "description": "Women draw water.", "language": "en",
		"date": {"event_date": "1994"}, "rights": {"access_level": "restriced"}}`))
	fmt.Println(record.ID, problems.Invalid())
	for _, p := range problems {
		fmt.Printf("%v: %v\n", p.Severity, p)
	}
	// Output:
	// 0b5e6a52-91c7-4d0e-8f3a-6c2d1e7b9a44 true
	// warning: date.event_date: "1994": is kept as a year or a month, though the standard asks for YYYY-MM-DD
	// error: rights.access_level: "restriced": expected one of public, restricted, community-only; did you mean "restricted"?
}
