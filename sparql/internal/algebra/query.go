package algebra

import "github.com/dms-ld/dms-ld/rdf"

// Form is the form of a query.
type Form uint8

// The four forms.
const (
	FormSelect Form = iota
	FormAsk
	FormConstruct
	FormDescribe
)

func (f Form) String() string { return [...]string{"SELECT", "ASK", "CONSTRUCT", "DESCRIBE"}[f] }

// Query is a whole query.
type Query struct {
	Form    Form
	Dataset *Dataset // nil without FROM and FROM NAMED
	Select  *Select  // the solutions, for every form
	// Template is CONSTRUCT's. Its blank nodes are terms, to be made anew for each solution.
	Template []Triple
	Describe []Node // with * spelled out

	Base     string
	Prefixes map[string]string // only those that the text declares; may be nil
}

// Dataset is what FROM and FROM NAMED, or USING and USING NAMED, give. Neither
// list has a repeat.
type Dataset struct {
	Default, Named []rdf.Term
}

// Update is an update request. It may have no operations.
type Update struct {
	Operations []Operation
}

// Operation is a pointer to an InsertData, DeleteData, Modify, Load, Clear,
// Create or Transfer. In each, the zero Term names the default graph.
type Operation interface{ operation() }

// InsertData is INSERT DATA. Its blank nodes are to be made anew.
type InsertData struct {
	Quads []rdf.Quad
}

// DeleteData is DELETE DATA. It has no blank nodes.
type DeleteData struct {
	Quads []rdf.Quad
}

// Quad is a triple of an update's template. A zero Graph is the default graph.
type Quad struct {
	Triple
	Graph Node
}

// Modify is DELETE/INSERT, and also DELETE WHERE.
type Modify struct {
	// WITH has been applied to both templates. Only Insert has blank nodes,
	// which are terms, to be made anew for each solution.
	Delete, Insert []Quad
	// With, unless zero, is the default graph of Where; the named graphs stay
	// those of the store. It is zero if there is a Using.
	With  rdf.Term
	Using *Dataset
	Where *Select // projects the variables of the templates
}

// Load is LOAD.
type Load struct {
	Silent       bool
	Source, Into rdf.Term
}

// Target says which graphs a Clear affects.
type Target uint8

// The targets.
const (
	TargetGraph Target = iota
	TargetDefault
	TargetNamed
	TargetAll
)

// Clear is CLEAR, or DROP if Drop.
type Clear struct {
	Silent, Drop bool
	Target       Target
	Graph        rdf.Term // for TargetGraph
}

// Create is CREATE.
type Create struct {
	Silent bool
	Graph  rdf.Term
}

// TransferMode tells ADD, COPY and MOVE apart.
type TransferMode uint8

// The modes.
const (
	TransferAdd TransferMode = iota
	TransferCopy
	TransferMove
)

// Transfer is ADD, COPY or MOVE.
type Transfer struct {
	Mode     TransferMode
	Silent   bool
	From, To rdf.Term
}

func (*InsertData) operation() {}
func (*DeleteData) operation() {}
func (*Modify) operation()     {}
func (*Load) operation()       {}
func (*Clear) operation()      {}
func (*Create) operation()     {}
func (*Transfer) operation()   {}
