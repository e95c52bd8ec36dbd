// Uses a server with the example records as a user of Comunica would.
const assert = require('node:assert/strict');
const [modulePath, base, token, poem] = process.argv.slice(2);
const engine = new (require(modulePath).QueryEngine)();

const endpoint = `${base}/sparql`;
const record = `${base}/records/${poem}`;
const title = '<http://purl.org/dc/elements/1.1/title>';
const values = async (query, ...sources) =>
  (await (await engine.queryBindings(query, { sources })).toArray()).map(row => row.get('v').value);

(async () => {
  // The endpoint is known by its service description, and the others by their types.
  for (const source of [endpoint, record, `${base}/dump.ttl`]) {
    assert.deepEqual(await values(`SELECT ?v { <${record}> ${title} ?v }`, source), ['Permanent Address']);
  }
  // Only an endpoint that has been recognised as one can answer this.
  const search = '<https://github.com/Dzaleka-Connect/Dzaleka-Metadata-Standard/schema#search>';
  assert.ok((await values(`SELECT ?v { ?v ${search} "permanent" }`, endpoint)).includes(record));
  assert.deepEqual(await values(`SELECT (COUNT(DISTINCT ?r) AS ?v) { ?r ${title} ?t }`, endpoint, record), ['25']);
  const triples = await engine.queryQuads(`CONSTRUCT WHERE { ?r ${title} ?t }`, { sources: [endpoint] });
  assert.equal((await triples.toArray()).length, 25);
  await engine.queryVoid('INSERT DATA { GRAPH <urn:notes> { <urn:a> <urn:says> "café" } }', {
    sources: [{ type: 'sparql', value: endpoint }],
    httpAuth: `curator:${token}`,
  });
})().catch(error => {
  console.error(error);
  process.exit(1);
});
