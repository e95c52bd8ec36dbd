"""Uses a server with the example records as a user of rdflib would."""
import sys

from rdflib import RDF, Graph, Literal, Namespace, URIRef
from rdflib.namespace import DC
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore

base, token, poem = sys.argv[1:]
endpoint, record = base + "/sparql", URIRef(base + "/records/" + poem)
DMS = Namespace("https://github.com/Dzaleka-Connect/Dzaleka-Metadata-Standard/schema#")
title = Literal("Permanent Address")

own = Graph().parse(record)
assert own.value(record, DC.title) == title

for method in "GET", "POST", "POST_FORM":
    for form in "xml", "json":
        store = SPARQLStore(endpoint, method=method, returnFormat=form, context_aware=False)
        g = Graph(store)
        assert len(set(g.subjects(RDF.type, DMS.HeritageRecord))) == 25
        assert g.query("ASK { ?r dc:title ?t }").askAnswer
        assert len(g.query("CONSTRUCT WHERE { ?r a dms:HeritageRecord }").graph) == 25
        assert len(g) == len(Graph().parse(base + "/dump.nt"))

assert set(Graph(SPARQLStore(endpoint), identifier=record)) == set(own)

store = SPARQLUpdateStore(endpoint, endpoint, auth=("curator", token))
assert len(list(Graph(store, identifier=URIRef(base + "/graphs/entities")))) > 0
notes = Graph(store, identifier=URIRef("urn:notes"))
says = URIRef("urn:a"), URIRef("urn:says")
notes.add((*says, Literal("café")))
notes.add((*says, Literal(7)))
notes.remove((*says, Literal(7)))
assert list(notes.objects(*says)) == [Literal("café")]
