package sparql

import (
	"strings"

	"github.com/dms-ld/dms-ld/internal/index"
	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/sparql/internal/algebra"
	"github.com/dms-ld/dms-ld/sparql/internal/exec"
)

func (ev *evaluation) describe(q *algebra.Query, triple func(rdf.Quad) error) error {
	about, seen, solution := ev.run.About(ev.ctx, ev.planner.Default), exec.NewSeen(1, ev.run.Memory), ev.newSolution(3)
	var queue []index.ID
	visit := func(id index.ID) error {
		fresh, err := seen.Add(index.Row{id})
		if fresh && id != index.Unbound {
			queue = append(queue, id)
		}
		return err
	}
	var row index.Row
	columns := [][]index.ID{row[0:1], row[1:2], row[2:3]}
	describe := func(resource index.ID) error {
		err := visit(resource)
		for ; err == nil && len(queue) > 0; queue = queue[1:] {
			err = about(queue[0], func(r index.Row) error {
				row = r
				if err := solution.decode(columns, 0); err != nil {
					return err
				}
				t := rdf.Quad{Subject: solution.terms[0], Predicate: solution.terms[1], Object: solution.terms[2]}
				if isPartOf(t.Object, t.Subject) {
					if err := visit(r[index.O]); err != nil {
						return err
					}
				}
				return triple(t)
			})
		}
		return err
	}
	for _, n := range q.Describe {
		id, err := ev.run.Symbols.ID(n.Term)
		if err == nil {
			err = describe(id)
		}
		if err != nil {
			return err
		}
	}
	if len(q.Select.Project) == 0 {
		return nil
	}
	return ev.solve(q.Select, false, func(columns [][]index.ID, n int) error {
		for row := range n {
			for _, column := range columns {
				if err := describe(column[row]); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// isPartOf reports whether an object belongs to the description of its subject.
func isPartOf(object, subject rdf.Term) bool {
	fragment, ok := strings.CutPrefix(object.Value(), subject.Value())
	return object.Kind() == rdf.KindBlank || object.Kind() == rdf.KindIRI && ok && strings.HasPrefix(fragment, "#")
}
