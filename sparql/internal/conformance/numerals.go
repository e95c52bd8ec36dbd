package conformance

// otherNumerals are the tests whose numbers are compared by datatype and value.
// All others must give the very terms that are expected.
var otherNumerals = []string{
	// These write a computed double or decimal as "6", where agg-sum-02 and
	// coalesce01 demand the canonical "3.21E4" and "2.0".
	"expr-ops/add-numbers-cast",
	"expr-ops/subtract-numbers-cast",
	"expr-ops/multiply-numbers-cast",
	"expr-ops/divide-numbers-cast",
	"expr-ops/unplus-2",
	"expr-ops/unminus-2",
	"aggregates/agg-avg-distinct",
	"aggregates/agg-sum-distinct",
	// Each of these writes one computed value in several ways, such as "0" and "0.0".
	"cast/cast-float",
	"cast/cast-double",
	"cast/cast-decimal",
	// These respell a term of the data, 2E-1 as 2.0E-1 and 1.0E6 as 1.0e6, which
	// MIN and a triple pattern must return as it is.
	"aggregates/agg-min-02",
	"csv-tsv-res/tsv03",
}
