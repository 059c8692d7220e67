import { expect, test } from 'vitest';
import { chooseServer, loadOf, requiredLabels, readLabels } from '@shared/placement';
import { Planner } from '@main/placement/planner';
import { seededNumbers } from '../../support/data/seeded';

const server = (name, databases, more = {}) => ({ name, databases, entities: 0, ...more });
const unit = (target, at, more = {}) => ({ target, server: at, databases: 1, labels: [], entities: 0, ...more });
const ONE = { databases: 1, labels: [] };
const accept = async () => undefined;

test('the choice goes by share of capacity, then by data, and says why', () => {
  const servers = [
    server('small', 2, { capacity: 4 }),
    server('large', 10, { capacity: 100 }),
    server('gone', 0, { excluded: 'cannot be reached' }),
  ];
  expect(chooseServer(servers, ONE, 'acme').why).toBe(
    'Server large is chosen for acme: it has the least load, with 10 of 100 databases. Of the others, small holds 2 of 4 databases; gone cannot be reached.',
  );
  expect(chooseServer([server('a', 1, { entities: 9 }), server('b', 1)], ONE, 'acme').server.name).toBe('b');
});

test('no server is chosen that is full, is drained or lacks a label', () => {
  const eu = { labels: { region: 'EU' } };
  const servers = [
    server('a', 1, { ...eu, capacity: 1 }),
    server('b', 0, { ...eu, draining: true }),
    server('c', 0),
    server('d', 0, { ...eu, room: 0 }),
  ];
  const needs = {
    databases: 1,
    labels: requiredLabels({ fields: { where: { serverLabel: 'region' } } }, { where: 'eu' }),
  };
  expect(() => chooseServer(servers, needs, 'acme')).toThrow(
    /a holds 1 of 1 .*b is being drained; c lacks the label region=eu; d has reached/,
  );
  expect(chooseServer([...servers, server('e', 50, eu)], needs, 'acme').server.name).toBe('e');
  expect(readLabels(' region = eu, note=a=b,')).toEqual({ region: 'eu', note: 'a=b' });
});

test('a drain places the choosiest first, tries the next server after a refusal, and says what stays', async () => {
  const servers = [
    server('old', 4),
    server('eu', 0, { capacity: 1, labels: { region: 'eu' } }),
    server('us', 9, { capacity: 10 }),
    server('shy', 0),
  ];
  const units = [
    unit('any', 'old'),
    unit('late', 'old'),
    unit('european', 'old', { labels: [['region', 'eu']] }),
    unit('lunar', 'old', { labels: [['region', 'moon']] }),
  ];
  const planner = new Planner(servers, units, async (_unit, to) => (to === 'shy' ? 'Its name is taken.' : undefined));
  await planner.evacuate(() => true);
  expect(planner.moves.map(({ target, to }) => [target, to])).toEqual([
    ['european', 'eu'],
    ['any', 'us'],
  ]);
  expect(planner.staying).toMatchObject([
    { target: 'lunar', reason: expect.stringContaining('region=moon') },
    { target: 'late', reason: 'Its name is taken.' },
  ]);
});

test('a rebalance never raises the highest load or overfills a server, and a second one moves nothing', async () => {
  const below = seededNumbers(7);
  let moved = 0;
  for (let round = 0; round < 200; round++) {
    const servers = Array.from({ length: 2 + below(4) }, (_, at) => server(`s${at}`, 0, { capacity: 5 + below(30) }));
    const units = Array.from({ length: below(30) }, (_, at) =>
      unit(`t${at}`, `s${below(2)}`, { entities: below(100) }),
    );
    for (const one of units) servers.find(({ name }) => name === one.server).databases++;
    const first = new Planner(servers, units, accept);
    await first.balance();
    moved += first.moves.length;
    expect(Math.max(...first.servers.map((one) => loadOf(one)))).toBeLessThanOrEqual(
      Math.max(...servers.map((one) => loadOf(one))),
    );
    for (const { to } of first.moves)
      expect(loadOf(first.servers.find(({ name }) => name === to))).toBeLessThanOrEqual(1);
    const after = units.map((one) => ({
      ...one,
      server: first.moves.find(({ target }) => target === one.target)?.to ?? one.server,
    }));
    const second = new Planner(first.servers, after, accept);
    await second.balance();
    expect(second.moves).toEqual([]);
  }
  expect(moved).toBeGreaterThan(500);
});
