package parser

import (
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
)

// addPath translates a path pattern as section 18.2.2.4 does.
func (p *parser) addPath(subject algebra.Node, path *algebra.PathExpr, object algebra.Node) {
	switch path.Op {
	case algebra.PathLink:
		p.addTriple(subject, algebra.Node{Term: path.IRI}, object)
	case algebra.PathInverse:
		p.addPath(object, path.Args[0], subject)
	case algebra.PathSequence:
		last := len(path.Args) - 1
		for _, step := range path.Args[:last] {
			via := algebra.Node{Var: p.hiddenVar()}
			p.expand(stepCost)
			p.addPath(subject, step, via)
			subject = via
		}
		p.addPath(subject, path.Args[last], object)
	default:
		p.expand(stepCost * pathSize(path))
		p.paths = append(p.paths, &algebra.Path{Subject: subject, Path: path, Object: object})
	}
}

// stepCost is roughly the memory of a step. A path is repeated for each of its objects.
const stepCost = 128

func pathSize(path *algebra.PathExpr) int {
	size := 1 + len(path.Excluded)
	for _, arg := range path.Args {
		size += pathSize(arg)
	}
	return size
}

func (p *parser) path() *algebra.PathExpr {
	return p.pathList(algebra.PathAlternative, "|", (*parser).pathSequence)
}

func (p *parser) pathSequence() *algebra.PathExpr {
	return p.pathList(algebra.PathSequence, "/", (*parser).pathEltOrInverse)
}

func (p *parser) pathList(op algebra.PathOp, sign string, item func(*parser) *algebra.PathExpr) *algebra.PathExpr {
	first := item(p)
	if !p.at(sign) {
		return first
	}
	list := pathOf(op, first)
	for p.accept(sign) {
		list.Args = append(list.Args, item(p))
	}
	return list
}

func pathOf(op algebra.PathOp, args ...*algebra.PathExpr) *algebra.PathExpr {
	return &algebra.PathExpr{Op: op, Args: args}
}

func (p *parser) pathEltOrInverse() *algebra.PathExpr {
	inverse := p.accept("^")
	path := p.pathPrimary()
	switch {
	case p.accept("*"):
		path = pathOf(algebra.PathZeroOrMore, path)
	case p.accept("+"):
		path = pathOf(algebra.PathOneOrMore, path)
	case p.accept("?"):
		path = pathOf(algebra.PathZeroOrOne, path)
	}
	if inverse {
		return pathOf(algebra.PathInverse, path)
	}
	return path
}

func (p *parser) pathPrimary() *algebra.PathExpr {
	switch {
	case p.accept("!"):
		return p.pathNegatedPropertySet()
	case p.at("("):
		outer := p.open("(")
		path := p.path()
		p.close(")", outer)
		return path
	}
	return &algebra.PathExpr{Op: algebra.PathLink, IRI: p.predicateIRI()}
}

func (p *parser) pathNegatedPropertySet() *algebra.PathExpr {
	var forward, backward []rdf.Term
	one := func() {
		if p.accept("^") {
			backward = append(backward, p.predicateIRI())
		} else {
			forward = append(forward, p.predicateIRI())
		}
	}
	if !p.accept("(") {
		one()
	} else if !p.accept(")") {
		for one(); p.accept("|"); {
			one()
		}
		p.expect(")")
	}
	ahead := &algebra.PathExpr{Op: algebra.PathNegated, Excluded: forward}
	if backward == nil {
		return ahead
	}
	back := pathOf(algebra.PathInverse, &algebra.PathExpr{Op: algebra.PathNegated, Excluded: backward})
	if forward == nil {
		return back
	}
	return pathOf(algebra.PathAlternative, ahead, back)
}
