import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { serveMcp } from '@main/apis/mcp/server';
import { useTestHome } from '../../support/test-home';
import { createWeavers, model, temporaryNamesOf } from './support';

const heddle = useTestHome();
const [acme, rival, plain] = ['acme', 'rival', 'plain'].map((stem) => heddle.name(stem));
const call = (name, input) => heddle.service.call(name, input);
let graph;

beforeAll(async () => {
  ({ graph } = await createWeavers(heddle));
});

describe('MCP', () => {
  const clients = [];
  afterAll(() => Promise.all(clients.map((client) => client.close())));

  /** Starts the server as a client would, from the configuration that the app shows. */
  async function connect(input) {
    const [entry] = Object.values(
      (await call('mcp/configuration', { target: acme, ...input })).configuration.mcpServers,
    );
    const client = new Client({ name: 'test', version: '1' });
    const transport = new StdioClientTransport(entry);
    const patience = { timeout: 240_000 };
    clients.push(client);
    await client.connect(transport, patience);
    const called = new Set();
    const send = (name, given = {}) => (
      called.add(name),
      client.callTool({ name, arguments: given }, undefined, patience)
    );
    return {
      client,
      called,
      pid: transport.pid,
      tools: (await client.listTools()).tools,
      async use(name, given) {
        const { isError, content } = await send(name, given);
        expect(isError, content[0].text).toBeFalsy();
        return JSON.parse(content[0].text);
      },
      async refusal(name, given) {
        const { isError, content } = await send(name, given);
        expect(isError, content[0].text).toBe(true);
        return content[0].text;
      },
    };
  }

  test('answers initialize before it has reached Neo4j', async () => {
    const [input, output, down] = [new PassThrough(), new PassThrough(), {}];
    const waiting = new Promise((_resolve, reject) => (down.fail = reject));
    const connect = vi.spyOn(heddle.context.servers, 'connect').mockReturnValue(waiting);
    const serving = serveMcp(
      heddle.context,
      { target: acme, write: false },
      { input, output, signal: new AbortController().signal },
    );
    const params = { protocolVersion: '2025-03-26', capabilities: {}, clientInfo: { name: 'test', version: '1' } };
    input.write(`${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'initialize', params })}\n`);
    expect(JSON.parse((await once(output, 'data'))[0]).result.serverInfo.name).toBe('heddle');
    await vi.waitUntil(() => connect.mock.calls.length > 0, { timeout: 60_000 });
    down.fail(new Error('Neo4j did not start'));
    await expect(serving).rejects.toThrow('Neo4j did not start');
    connect.mockRestore();
  });

  test("answers the SDK's client on every tool", async () => {
    const { tools, called, use, refusal } = await connect({ write: true });
    expect(tools.filter(({ annotations }) => annotations.readOnlyHint).map(({ name }) => name)).toEqual([
      'get_schema',
      'get_statistics',
      'read_cypher',
      'find_nodes',
      'search',
      'get_neighbours',
    ]);
    expect((await use('get_schema')).model).toMatchObject(model);
    expect((await use('get_statistics')).labels).toContainEqual({ name: 'Payslip', count: 5 });
    const cypher = 'MATCH (n:Person) WHERE n.name STARTS WITH $start RETURN n.`net pay` ORDER BY n.name';
    expect(await use('read_cypher', { cypher, parameters: { start: 'Weaver' }, limit: 1 })).toMatchObject({
      rows: [['9007199254740993']],
      truncated: true,
    });
    expect(await refusal('read_cypher', { cypher: 'CREATE (:Sneaked)' })).toMatch(/would change data/);
    expect(await refusal('read_cypher', { cypher: `USE ${rival} MATCH (n) RETURN n` })).toMatch(/not allowed/);
    expect(await refusal('read_cypher', { cypher: 'RETURN range(1, 300000)' })).toMatch(/larger than/);
    const [hit] = (await use('search', { label: 'Person', text: 'weaver 2', mode: 'text' })).hits;
    expect(hit.properties.name).toBe('Weaver 2');
    expect((await use('get_neighbours', { id: hit.elementId })).relationships.map(({ type }) => type).sort()).toEqual([
      'EARNED',
      'WORKS_AT',
    ]);

    await Promise.all(
      ['Loom', 'Shed'].map((label) =>
        use('define_label', { label, properties: { built: { type: 'date', required: true } } }),
      ),
    );
    await use('define_relationship_type', { type: 'RUNS', ends: [{ from: 'Person', to: 'Loom' }] });
    expect(await refusal('create_node', { labels: ['Loom'] })).toMatch(/Loom.built is required/);
    const loom = (await use('create_node', { labels: ['Loom'], properties: { built: '1801-05-01' } })).entity.elementId;
    expect(await refusal('create_relationship', { type: 'RUNS', from: loom, to: hit.elementId })).toMatch(
      /may not lead/,
    );
    await use('create_relationship', { type: 'RUNS', from: hit.elementId, to: loom });
    await use('set_properties', { kind: 'node', id: loom, properties: { built: '1804-05-01' } });
    expect(await graph.read('MATCH (:Person)-[:RUNS]->(n:Loom) RETURN n.built.year AS year')).toEqual([
      { year: 1804n },
    ]);
    expect((await use('find_nodes', { label: 'Loom' })).nodes).toHaveLength(1);
    expect(await use('delete_entity', { kind: 'node', id: loom, detach: true })).toMatchObject({
      nodes: 1,
      relationships: 1,
    });
    for (const name of ['Loom', 'Shed']) await use('remove_from_model', { part: 'nodes', name });
    expect(Object.keys((await call('schema/carried', { target: acme })).model.relationships)).toEqual([
      'WORKS_AT',
      'EARNED',
    ]);
    expect([...called].sort()).toEqual(tools.map(({ name }) => name).sort());
  });

  test('under a lens has no Cypher and no model editing, and reaches nothing outside it', async () => {
    const { tools, use, refusal } = await connect({ lens: 'public', write: true });
    expect(tools.map(({ name }) => name).filter((name) => /cypher|define|model/.test(name))).toEqual([]);
    const [person] = (await use('find_nodes', { label: 'Person', text: 'Weaver 1' })).nodes;
    const seen = [
      person,
      await use('get_schema'),
      await use('get_statistics'),
      await use('get_neighbours', { id: person.elementId }),
      await use('search', { label: 'Person', text: 'weaver', mode: 'text' }),
    ];
    expect(JSON.stringify(seen)).toContain('Looms');
    expect(JSON.stringify(seen)).not.toMatch(/Payslip|EARNED|secret|merger|net pay|born/);

    const [{ id }] = await graph.read('MATCH (n:Payslip) RETURN elementId(n) AS id');
    const [{ id: foreign }] = await (await heddle.database(rival)).read('MATCH (n:Person) RETURN elementId(n) AS id');
    for (const hidden of [id, foreign])
      expect(await refusal('get_neighbours', { id: hidden })).toMatch(/There is no node/);
    for (const [name, given] of [
      ['find_nodes', { label: 'Payslip' }],
      ['find_nodes', { label: 'Company', filters: [{ property: 'secret', operator: 'exists' }] }],
      ['search', { label: 'Company', text: 'merger', mode: 'text' }],
      ['set_properties', { kind: 'node', id: person.elementId, properties: { 'net pay': 1 } }],
      ['delete_entity', { kind: 'node', id: person.elementId, detach: true }],
    ]) {
      expect(await refusal(name, given)).toMatch(/outside the lens/);
    }
  });

  test('is read-only by default, and keeps a database that no tenant owns to itself', async () => {
    const { client, pid, tools, use, refusal } = await connect({ target: plain });
    expect(tools.every(({ annotations }) => annotations.readOnlyHint)).toBe(true);
    expect((await use('get_schema')).inferredFromData).toBe(true);
    expect((await use('read_cypher', { cypher: 'MATCH (n) RETURN count(n) >= 0' })).rows).toEqual([[true]]);
    expect(await refusal('read_cypher', { cypher: `USE ${rival} MATCH (n) RETURN n` })).toMatch(/not allowed/);
    expect(await temporaryNamesOf(heddle, pid)).toHaveLength(2);
    await client.close();
    await vi.waitFor(async () => expect(await temporaryNamesOf(heddle, pid)).toEqual([]), { timeout: 60_000 });
  });
});
