"""Uses a server with the example records as a user of SPARQLWrapper would."""
import sys
import warnings

import SPARQLWrapper as sw
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed, Unauthorized

warnings.simplefilter("error", RuntimeWarning)  # given when another format comes than was asked for
base, token, poem = sys.argv[1:]
title = "Permanent Address"


def ask(text, form=sw.JSON, method=sw.GET, how=sw.URLENCODED, password=None):
    client = sw.SPARQLWrapper(base + "/sparql", returnFormat=form)
    client.setMethod(method)
    client.setRequestMethod(how)
    client.setQuery(text)
    if password:
        client.setCredentials("curator", password)
    return client.query()


def fails(error, *args, **kwargs):
    try:
        ask(*args, **kwargs)
    except error:
        return True


pattern = "{ <%s/records/%s> dc:title ?t }" % (base, poem)
select, construct = "SELECT ?t " + pattern, "CONSTRUCT WHERE " + pattern
for way in (sw.GET, sw.URLENCODED), (sw.POST, sw.URLENCODED), (sw.POST, sw.POSTDIRECTLY):
    assert ask(select, sw.JSON, *way).convert()["results"]["bindings"] == [{"t": {"type": "literal", "value": title}}]
    assert title in ask(select, sw.XML, *way).convert().toxml()
    assert ask("ASK " + pattern, sw.JSON, *way).convert()["boolean"] is True
    for form in sw.CSV, sw.TSV:
        assert title in ask(select, form, *way).convert().decode()
    for form in sw.TURTLE, sw.N3:
        assert title in ask(construct, form, *way).convert().decode()
    for form in sw.XML, sw.RDFXML, sw.JSONLD:
        assert [str(o) for o in ask(construct, form, *way).convert().objects()] == [title]

update = 'INSERT DATA { GRAPH <urn:notes> { <urn:a> <urn:says> "café" } }'
assert fails(QueryBadFormed, "SELECT {")
assert fails(Unauthorized, update, method=sw.POST)
for how in sw.URLENCODED, sw.POSTDIRECTLY:
    ask(update, method=sw.POST, how=how, password=token)
