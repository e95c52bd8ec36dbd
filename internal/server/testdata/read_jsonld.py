"""Reads an array of JSON-LD documents, offline, and prints each as N-Triples."""
import json
import sys

from pyld import jsonld


def refuse(url, options=None):
    raise RuntimeError("the document needs " + url)


options = {"format": "application/n-quads", "documentLoader": refuse}
sys.stdout.write(sys.argv[1].join(jsonld.to_rdf(d, options) for d in json.load(sys.stdin)))
