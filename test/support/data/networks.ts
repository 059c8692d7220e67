// Two graphs with their right answers: generated, or the real ones for `npm run test:real-data`.
import fs from 'node:fs';
import path from 'node:path';
import { ON_REAL_DATA, testData } from './real';
import { seededNumbers } from './seeded';

const range = (count) => [...Array(count).keys()];

/** Pairs that all differ. A third of the ends are among the first three, which makes those hubs. */
function hubHeavyPairs(random, count, starts, ends) {
  const pick = (limit) => random(random(3) === 0 ? Math.min(3, limit) : limit);
  const pairs = new Set();
  while (pairs.size < count) pairs.add(`${pick(starts)} ${pick(ends)}`);
  return [...pairs].map((pair) => pair.split(' ').map(Number));
}

/** Files with a label or a type in each row. The generated edges fill more than one batch. */
export function airRoutesFor(heddle) {
  if (ON_REAL_DATA) {
    const files = { nodes: testData('air-routes', 'nodes.csv'), edges: testData('air-routes', 'edges.csv') };
    const counts = { nodes: 3749n, airports: 3504n, edges: 57_645n, routes: 50_637n };
    return { files, counts, route: { from: 'ATL', to: 'AUS', miles: 809n } };
  }
  const [airports, countries, routes] = [300, 10, 5500];
  const pairs = hubHeavyPairs(seededNumbers(7), routes, airports, airports);
  const nodes = range(airports + countries).map((id) => `${id},${id < airports ? 'airport' : 'country'},C${id}`);
  const edges = [
    ...pairs.map(([from, to], index) => `${from},${to},route,${100 + index}`),
    ...range(airports).map((id) => `${airports + (id % countries)},${id},contains,`),
  ];
  return {
    files: {
      nodes: heddle.file('nodes.csv', ['~id,~label,code:string', ...nodes].join('\n')),
      edges: heddle.file('edges.csv', ['~from,~to,~label,dist:int', ...edges].join('\n')),
    },
    counts: {
      nodes: BigInt(nodes.length),
      airports: BigInt(airports),
      edges: BigInt(edges.length),
      routes: BigInt(routes),
    },
    route: { from: `C${pairs[0][0]}`, to: `C${pairs[0][1]}`, miles: 100n },
  };
}

function ldbc() {
  const entries = fs.readFileSync(testData('ldbc', 'headers.txt'), 'utf8').trim().split('\n');
  const tables = entries.map((entry) => {
    const [name, header] = entry.split(' ');
    const rows = fs.readFileSync(testData('ldbc', `${name}_0_0.csv`), 'utf8');
    return [path.basename(name), header + rows.slice(rows.indexOf('\n'))];
  });
  const facts = { nodes: 34_735n, relationships: 70_842n, speaks: ['es', 'en'], birthday: 558_921_600_000n };
  return { tables, person: '8796093022220', facts };
}

/** As in LDBC, the id spaces use the same ids, and one type of relationship comes from two files. */
function generatedNetwork() {
  const random = seededNumbers(11);
  const [people, posts, places] = [60, 200, 8];
  const rows = {
    person: range(people).map((id) => `${id}|Zoë ${id}|${558_921_600_000 + id}|${id % 2 ? 'es;en' : 'de'}`),
    post: range(posts).map((id) => (id % 5 ? `${id}|About ${id}, and more|${random(200)}` : `${id}||0`)),
    place: range(places).map((id) => `${id}|Place ${id}|${id % 3 ? 'City' : 'Country'}`),
    person_knows_person: hubHeavyPairs(random, 300, people, people).map((pair) => [...pair, random(1e12)].join('|')),
    person_isLocatedIn_place: range(people).map((id) => `${id}|${random(places)}`),
    post_isLocatedIn_place: range(posts).map((id) => `${id}|${random(places)}`),
  };
  const headers = {
    person: 'id:ID(Person)|firstName:STRING|birthday:LONG|speaks:STRING[]',
    post: 'id:ID(Post)|content:STRING|length:INT',
    place: 'id:ID(Place)|name:STRING|:LABEL',
    person_knows_person: ':START_ID(Person)|:END_ID(Person)|creationDate:LONG',
    person_isLocatedIn_place: ':START_ID(Person)|:END_ID(Place)',
    post_isLocatedIn_place: ':START_ID(Post)|:END_ID(Place)',
  };
  const nodes = people + posts + places;
  const relationships = Object.values(rows).flat().length - nodes;
  return {
    tables: Object.entries(rows).map(([name, lines]) => [name, [headers[name], ...lines, ''].join('\n')]),
    person: '7',
    facts: {
      nodes: BigInt(nodes),
      relationships: BigInt(relationships),
      speaks: ['es', 'en'],
      birthday: 558_921_600_007n,
    },
  };
}

/** Files with neo4j-admin headers, as an import's `admin`. `facts` are the graph's counts and two values of `person`. */
export function socialNetworkFor(heddle) {
  const { tables, ...answers } = ON_REAL_DATA ? ldbc() : generatedNetwork();
  const admin = { nodes: [], relationships: [], delimiter: '|', folder: heddle.folder };
  for (const [name, text] of tables) {
    const [file, type] = [heddle.file(`network/${name}.csv`, text), name.split('_')[1]];
    if (type) admin.relationships.push(`${type}=${file}`);
    else admin.nodes.push(`${/:ID\((\w+)\)/.exec(text)[1]}=${file}`);
  }
  return { admin, ...answers };
}
