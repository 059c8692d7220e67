import http from 'node:http';
import { getIntrospectionQuery } from 'graphql';
import { GraphQLClient } from 'graphql-request';
import { SignJWT } from 'jose';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { useTestHome } from '../../support/test-home';
import { createWeavers, temporaryNamesOf } from './support';

const heddle = useTestHome();
const [acme, rival, plain] = ['acme', 'rival', 'plain'].map((stem) => heddle.name(stem));
const call = (name, input) => heddle.service.call(name, input);
let graph, plainGraph;

beforeAll(async () => {
  ({ graph, plainGraph } = await createWeavers(heddle));
});

describe('GraphQL', () => {
  const clientOf = ({ url, token }) => new GraphQLClient(url, { headers: { authorization: `Bearer ${token}` } });
  const serve = async (input) => clientOf(await call('graphql/start', { target: acme, ...input }));
  const failure = (request) =>
    request.then(
      (data) => expect.unreachable(JSON.stringify(data)),
      ({ response }) => response.errors[0].message,
    );

  afterEach(async () => {
    for (const target of [acme, plain]) await call('graphql/stop', { target });
  });

  test('from the CLI pages through a connection, runs a nested create, and leaves no login behind', async () => {
    const { child, output, finished } = heddle.spawnCli(['serve', 'graphql', acme, '--write', '--json']);
    try {
      const client = clientOf(await vi.waitFor(() => JSON.parse(output.stdout), { timeout: 120_000 }));
      const PAGE = `query ($after: String) { peopleConnection(first: 2, after: $after, sort: [{name: ASC}], where: {born: {gt: "1991-06-01"}}) {
        totalCount pageInfo { hasNextPage endCursor } edges { node { name born net_pay worksAt { name } } } } }`;
      const pages = [(await client.request(PAGE)).peopleConnection];
      while (pages.at(-1).pageInfo.hasNextPage)
        pages.push((await client.request(PAGE, { after: pages.at(-1).pageInfo.endCursor })).peopleConnection);
      expect(pages.map(({ totalCount, edges }) => [totalCount, ...edges.map(({ node }) => node.name)])).toEqual([
        [4, 'Weaver 2', 'Weaver 3'],
        [4, 'Weaver 4', 'Weaver 5'],
      ]);
      expect(pages[0].edges[1].node).toEqual({
        name: 'Weaver 3',
        born: '1993-01-01',
        net_pay: '9007199254740995',
        worksAt: [{ name: 'Looms' }],
      });
      expect(
        await client.request('{ payslipsConnection { aggregate { count { nodes } node { amount { sum } } } } }'),
      ).toEqual({
        payslipsConnection: { aggregate: { count: { nodes: 5 }, node: { amount: { sum: 7.5 } } } },
      });

      const { createPeople } =
        await client.request(`mutation { createPeople(input: [{name: "Spinner", born: "2000-02-29", home: {latitude: 50, longitude: 7},
        worksAt: {create: [{node: {name: "Mill"}, edge: {since: "2020-01-01T10:00:00Z"}}]}}]) {
        info { nodesCreated relationshipsCreated } people { home { latitude } } } }`);
      expect(createPeople).toEqual({
        info: { nodesCreated: 2, relationshipsCreated: 1 },
        people: [{ home: { latitude: 50 } }],
      });
      expect(
        await failure(client.request('mutation { createPeople(input: [{born: "2000-01-01"}]) { __typename } }')),
      ).toMatch(/name/);
      expect(
        await failure(client.request('mutation { updatePeople(update: {name: {set: null}}) { __typename } }')),
      ).toMatch(/null/);
      expect(
        await graph.read(
          "MATCH (:Person {name: 'Spinner'})-[r:WORKS_AT]->(c) RETURN c.name AS at, r.since.year AS year",
        ),
      ).toEqual([{ at: 'Mill', year: 2020n }]);
      expect((await call('model/check', { targets: [acme] })).violations).toEqual([]);
      expect(await temporaryNamesOf(heddle, child.pid)).toHaveLength(1);
    } finally {
      child.kill('SIGTERM');
    }
    expect([(await finished).status, await temporaryNamesOf(heddle, child.pid)]).toEqual([0, []]);
  });

  test('checks the token, Host, Origin and the size of a request', async () => {
    const endpoint = await call('graphql/start', { target: acme });
    const send = (headers, body = '{"query":"{ __typename }"}') =>
      new Promise((resolve, reject) => {
        const all = { 'content-type': 'application/json', authorization: `Bearer ${endpoint.token}`, ...headers };
        http
          .request(endpoint.url, { method: 'POST', headers: all }, (response) => resolve(response.resume().statusCode))
          .on('error', reject)
          .end(body);
      });
    expect(endpoint.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(await send({ origin: new URL(endpoint.url).origin })).toBe(200);
    expect([await send({ authorization: '' }), await send({ authorization: 'Bearer wrong' })]).toEqual([401, 401]);
    expect([await send({ host: 'other.example' }), await send({ origin: 'http://other.example' })]).toEqual([403, 403]);
    expect([await send({}, ' '.repeat(1_000_001)), await send({}, '{')]).toEqual([413, 400]);

    const client = clientOf(endpoint);
    const nested = `{ people { ${'worksAt { worksAtFromPerson { '.repeat(6)} name ${'} } '.repeat(6)} } }`;
    expect(await failure(client.request(nested))).toMatch(/more than 12 levels/);
    expect(
      await failure(client.request(`{ ${Array.from({ length: 1001 }, (_, n) => `a${n}: __typename`).join(' ')} }`)),
    ).toMatch(/more than 1000 fields/);
    expect(await failure(client.request('mutation { deletePeople { nodesDeleted } }'))).toMatch(
      /writes are not allowed/,
    );
    expect((await client.request(getIntrospectionQuery())).__schema.mutationType).toBeNull();
    await expect(
      call('graphql/start', { target: rival, port: Number(new URL(endpoint.url).port) }),
    ).rejects.toMatchObject({ code: 'port-unusable' });
  });

  test('by a setting takes the filters of version 6, and pages of another origin that send a JWT', async () => {
    const [origin, secret] = ['http://localhost:5173', 's'.repeat(32)];
    await expect(serve({ origins: [origin] })).rejects.toMatchObject({ code: 'jwt-needed' });
    const typeDefinitions = heddle.file(
      'own.graphql',
      'type Person @node @authorization(filter: [{where: {node: {name: {eq: "$jwt.sub"}}}}]) { name: String }',
    );
    const { url, token } = await call('graphql/start', {
      target: acme,
      version6: true,
      origins: [origin],
      jwt: { secret },
      typeDefinitions,
    });
    const sign = (expiry, key = secret) =>
      new SignJWT({ sub: 'Weaver 2' })
        .setProtectedHeader({ alg: 'HS256' })
        .setExpirationTime(expiry)
        .sign(Buffer.from(key));
    const send = (bearer, from = origin) =>
      fetch(url, {
        method: 'POST',
        headers: { origin: from, authorization: `Bearer ${bearer}`, 'content-type': 'application/json' },
        body: JSON.stringify({ query: '{ people(where: {name_STARTS_WITH: "W", NOT: {name_EQ: "x"}}) { name } }' }),
      });
    const preflight = await fetch(url, { method: 'OPTIONS', headers: { origin } });
    expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([204, origin]);
    expect(await (await send(await sign('1h'))).json()).toEqual({ data: { people: [{ name: 'Weaver 2' }] } });
    for (const refused of [token, await sign('-1h'), await sign('1h', 'o'.repeat(32))])
      expect((await send(refused)).status).toBe(401);
    expect((await send(await sign('1h'), 'http://localhost:1')).status).toBe(403);
  });

  test('under a lens has nothing outside it, and follows a change of the lens at once', async () => {
    await call('lenses/save', {
      target: acme,
      lens: { name: 'narrow', nodes: { Person: ['born'], Company: ['name'] }, relationships: { WORKS_AT: [] } },
    });
    const client = await serve({ lens: 'narrow', write: true });
    const { __schema } = await client.request(getIntrospectionQuery());
    expect(JSON.stringify(__schema)).not.toMatch(/payslip|secret|net_pay|earned|since/i);
    const mutations = __schema.types.find(({ name }) => name === 'Mutation').fields.map(({ name }) => name);
    expect(mutations.sort()).toEqual(['createCompanies', 'updateCompanies', 'updatePeople']);
    expect(
      await failure(
        client.request('mutation { updateCompanies(update: {worksAtFromPerson: [{delete: [{}]}]}) { __typename } }'),
      ),
    ).toMatch(/delete/);
    expect(await failure(client.request('{ companies(where: {secret: {eq: "merger"}}) { name } }'))).toMatch(/secret/);
    expect((await client.request('{ people { born } }')).people.length).toBeGreaterThan(4);

    await call('lenses/save', { target: acme, lens: { name: 'narrow', nodes: { Company: ['name'] } } });
    expect(await failure(client.request('{ people { born } }'))).toMatch(/people/);
    await call('lenses/remove', { target: acme, name: 'narrow' });
    expect(await failure(client.request('{ companies { name } }'))).toMatch(/no lens named narrow/);
  });

  test('serves edited definitions, whose Cypher can neither write nor return too much', async () => {
    await expect(call('graphql/save-types', { target: acme, text: 'type A @node { a: Nothing }' })).rejects.toThrow(
      /Nothing/,
    );
    const cypher = (statement) => `@cypher(statement: ${JSON.stringify(statement)}, columnName: "x")`;
    const text = `${(await call('graphql/types', { target: acme })).text}
      type Query {
        me: String ${cypher("RETURN 'here' AS x")}
        sneak: Int ${cypher('CREATE (:Sneaked) RETURN 1 AS x')}
        abroad: String ${cypher(`USE ${rival} MATCH (n:Person) RETURN n.name AS x`)}
        many: [Int!]! ${cypher('UNWIND range(1, 20000) AS x RETURN x')}
        large: [String!]! ${cypher("UNWIND range(1, 600) AS n RETURN apoc.text.repeat('x', 10000) AS x")}
      }`;
    await call('graphql/save-types', { target: acme, text });
    expect((await call('graphql/types', { target: acme, lens: 'public' })).from).toBe('model');
    const client = await serve({});
    expect(await client.request('{ me }')).toEqual({ me: 'here' });
    expect(await failure(client.request('{ sneak }'))).toMatch(/not allowed/);
    expect(await failure(client.request('{ abroad }'))).not.toMatch(/Of the rival/);
    expect(await failure(client.request('{ many }'))).toMatch(/more than 10000 rows/);
    expect(await failure(client.request('{ large }'))).toMatch(/larger than 5,000,000 bytes/);
    await call('graphql/save-types', { target: acme });
    expect(await failure(client.request('{ me }'))).toMatch(/Cannot query field/);
  });

  test('without a model is made from the data, whatever its names', async () => {
    await expect(serve({ target: plain })).rejects.toMatchObject({ code: 'nothing-to-serve' });
    await plainGraph.write(`CREATE (a:\`Straße & Weg\` {\`2 lanes\`: true, AND: 1, at: point({x: 1, y: 2}), times: [localtime('10:00')]})
      -[:\`führt-zu\` {node: duration('P1D')}]->(:Date {on: date('2020-01-01')})-[:NEXT]->(:Bare), (:__Neo4jMigration {version: '1'})`);
    const client = await serve({ target: plain });
    const query =
      '{ straEWegs { field2_lanes AND2 at { x } times fuhrtZuConnection { edges { properties { node2 } node { on } } } } }';
    expect((await client.request(query)).straEWegs).toMatchObject([
      { field2_lanes: true, AND2: '1', at: { x: 1 }, fuhrtZuConnection: { edges: [{ node: { on: '2020-01-01' } }] } },
    ]);
    await plainGraph.write('CREATE (:User {id: 1}), (:Users {id: 2}), (:UserWhere {id: 3})');
    const { text, from } = await call('graphql/types', { target: plain });
    expect([from, text.includes('Migration'), text.includes('labels: ["Users"]')]).toEqual(['data', false, true]);
  });

  test('takes a new login after a day', async () => {
    const client = await serve({});
    const before = await temporaryNamesOf(heddle, process.pid);
    vi.setSystemTime(Date.now() + 25 * 3600_000);
    const answer = await client.request('{ payslipsConnection { totalCount } }').finally(() => vi.useRealTimers());
    expect([answer.payslipsConnection.totalCount, (await temporaryNamesOf(heddle, process.pid)).length]).toEqual([
      5,
      before.length + 1,
    ]);
    await call('graphql/stop', { target: acme });
    expect(await temporaryNamesOf(heddle, process.pid)).toHaveLength(before.length - 1);
  });

  test('stops answering for a tenant that is suspended', async () => {
    const client = await serve({});
    await heddle.run('tenant-suspend', { name: acme });
    const refusal = await failure(client.request('{ people { name } }'));
    await heddle.run('tenant-resume', { name: acme });
    expect(refusal).toMatch(/is suspended/);
    await expect(serve({ target: heddle.name('catalog') })).rejects.toMatchObject({ code: 'not-servable' });
  });
});
