package parser

import (
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
)

func (p *parser) query() *algebra.Query {
	p.prologue()
	q := &algebra.Query{Base: p.base, Prefixes: p.prefixes}
	switch {
	case p.at("SELECT"):
		s := p.selectClause()
		p.queryBody(q, s)
		p.project(s)
	case p.accept("ASK"):
		q.Form = algebra.FormAsk
		p.queryBody(q, newSelection())
	case p.accept("CONSTRUCT"):
		p.constructQuery(q)
	case p.accept("DESCRIBE"):
		p.describeQuery(q)
	default:
		p.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
	}
	return q
}

func (p *parser) queryBody(q *algebra.Query, s *selection) {
	q.Select = s.Select
	q.Dataset = p.datasetClauses("FROM")
	if q.Form == algebra.FormDescribe && !p.at("WHERE") && !p.at("{") {
		s.Where = &algebra.BGP{}
	} else {
		p.whereClause(s)
	}
	p.solutionModifier(s)
}

func (p *parser) datasetClauses(keyword string) *algebra.Dataset {
	if !p.at(keyword) {
		return nil
	}
	type clause struct {
		named bool
		graph rdf.Term
	}
	dataset, seen := &algebra.Dataset{}, map[clause]bool{}
	for p.accept(keyword) {
		c := clause{p.accept("NAMED"), p.iri()}
		switch {
		case seen[c]:
		case c.named:
			dataset.Named = append(dataset.Named, c.graph)
		default:
			dataset.Default = append(dataset.Default, c.graph)
		}
		seen[c] = true
	}
	return dataset
}

func (p *parser) constructQuery(q *algebra.Query) {
	q.Form = algebra.FormConstruct
	s, t := newSelection(), &template{clause: "CONSTRUCT"}
	if p.at("{") {
		q.Template = p.bracedTemplate(t)
		p.labels = nil
		p.queryBody(q, s)
	} else {
		q.Select, q.Dataset = s.Select, p.datasetClauses("FROM")
		if !p.accept("WHERE") {
			p.expected(`"{" or WHERE`)
		}
		q.Template = p.bracedTemplate(t)
		s.Where = p.asPattern(q.Template)
		p.solutionModifier(s)
	}
	s.Project = algebra.InScope(&algebra.BGP{Triples: q.Template})
}

// asPattern returns the pattern that a template also serves as.
func (p *parser) asPattern(triples []algebra.Triple) *algebra.BGP {
	vars := map[rdf.Term]algebra.Var{}
	node := func(n algebra.Node) algebra.Node {
		if n.IsVar() {
			p.scope.add(n.Var)
		}
		if n.Term.Kind() != rdf.KindBlank {
			return n
		}
		if vars[n.Term] == "" {
			vars[n.Term] = p.hiddenVar()
		}
		return algebra.Node{Var: vars[n.Term]}
	}
	bgp := &algebra.BGP{Triples: make([]algebra.Triple, len(triples))}
	for i, t := range triples {
		bgp.Triples[i] = algebra.Triple{Subject: node(t.Subject), Predicate: node(t.Predicate), Object: node(t.Object)}
	}
	return bgp
}

func (p *parser) describeQuery(q *algebra.Query) {
	q.Form = algebra.FormDescribe
	star := p.accept("*")
	for more := !star; more; more = p.tok.kind == tokVar || p.atIRI() {
		q.Describe = append(q.Describe, p.varOrIRI())
	}
	p.queryBody(q, newSelection())
	if star {
		for _, v := range p.scope.vars() {
			q.Describe = append(q.Describe, algebra.Node{Var: v})
		}
	}
	var vars algebra.VarSet
	for _, n := range q.Describe {
		vars.Add(n.Var)
	}
	q.Select.Project = vars.List()
}
