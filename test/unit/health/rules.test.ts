import { expect, test } from 'vitest';
import { growthPerDay, withPoint, withUsage } from '@shared/health';
import { limitAction, limitsSchema, limitState } from '@shared/limits';
import { usageCsvText, usageRow } from '@shared/usage';
import { targetAlerts } from '@main/health/alerts';

const NOW = new Date('2026-03-10T12:00:00Z');
const HOUR = 3_600_000;
const ago = (hours) => new Date(NOW.getTime() - hours * HOUR).toISOString();
const size = (nodes, relationships = 0) => ({ nodes, relationships });
const part = (shard, nodes, health = 'online') => ({
  server: 'one',
  database: `db-${shard}`,
  shard,
  health,
  size: size(nodes),
});
const kindsOf = (target) =>
  targetAlerts({ at: NOW, targets: [{ name: 'acme', databases: [], ...target }] }).map(({ kind }) => kind);
const tenant = {
  name: 'acme',
  server: 'one',
  database: 'acme',
  state: 'active',
  plan: 'small',
  subscription: { startsAt: ago(1000) },
};

test('a limit is near from four fifths on, and passed only beyond it', () => {
  const limits = limitsSchema.parse({ nodes: 100, relationships: 0 });
  expect([79, 80, 100, 101].map((nodes) => limitState(limits, size(nodes)).state)).toEqual([
    'within',
    'near',
    'near',
    'passed',
  ]);
  expect(limitState(limits, size(90, 1))).toEqual({ state: 'passed', text: '1 of 0 relationships' });
  for (const bad of [{}, { nodes: -1 }, { nodes: 1, action: 'drop' }, { node: 1 }])
    expect(limitsSchema.safeParse(bad).success).toBe(false);
});

test('a limit acts once, again after a move, and not while a lapse holds the tenant', () => {
  const [limits, overLimit] = [{ nodes: 10, action: 'read-only' }, { place: 'one/acme' }];
  expect(limitAction(tenant, limits, size(11))).toBe('impose');
  expect(limitAction(tenant, { ...limits, action: 'warn' }, size(11))).toBeUndefined();
  expect(limitAction({ ...tenant, overLimit }, limits, size(11))).toBeUndefined();
  expect(limitAction({ ...tenant, overLimit, server: 'two' }, limits, size(11))).toBe('impose');
  expect(limitAction({ ...tenant, lapse: { madeReadOnly: true } }, limits, size(11))).toBeUndefined();
  expect(limitAction({ ...tenant, overLimit }, limits, size(10))).toBe('lift');
  expect(limitAction({ ...tenant, overLimit }, undefined, size(11))).toBe('lift');
});

test('skew leaves out small sets, periods, pinned shards and the reference shard', () => {
  const skew = (route, ...nodes) =>
    kindsOf({ shardSet: { name: 'set', route }, databases: nodes.map((count, at) => part(`s${at}`, count)) });
  expect(skew({ kind: 'hash' }, 3001, 1000, 1000)).toEqual(['shard-skewed']);
  expect(skew({ kind: 'hash' }, 3000, 1000, 1000)).toEqual([]);
  expect(skew({ kind: 'hash' }, 900, 0)).toEqual([]);
  expect(skew({ kind: 'hash', reference: 's0' }, 9000, 10, 10)).toEqual([]);
  expect(skew({ kind: 'hash', pinned: { s0: ['big'] } }, 9000, 10, 10)).toEqual([]);
  expect(skew({ kind: 'time', every: 'year', until: '2030' }, 9000, 10)).toEqual([]);
});

test.each([
  ['month', '2026-03-24', true],
  ['month', '2026-04-01', false],
  ['day', '2026-03-12', true],
  ['day', '2026-03-13', false],
  ['month', '2026-02-01', true],
  ['month', '2014-01-01', false],
])('a route by %s until %s is ending: %s', (every, until, isEnding) => {
  expect(kindsOf({ shardSet: { name: 'set', route: { kind: 'time', every, until } } })).toEqual(
    isEnding ? ['route-ending'] : [],
  );
});

test('backups are judged by the policy and the status', () => {
  const judged = (policy, backup, more = {}) =>
    kindsOf({ tenant: { ...tenant, ...more }, plan: { backup: policy && { store: 's', ...policy } }, backup });
  expect(judged({ every: 'P1D' }, { until: ago(29) })).toEqual([]);
  expect(judged({ every: 'P1D' }, { until: ago(31) })).toEqual(['backup-overdue']);
  expect(judged({ every: 'P1D', continuous: true }, { until: ago(1) })).toEqual(['backup-overdue']);
  expect(judged({ every: 'P1D' }, undefined)).toEqual(['backup-overdue']);
  expect(judged({ every: 'P1D' }, undefined, { subscription: { startsAt: ago(1) } })).toEqual([]);
  expect(judged(undefined, { until: ago(900) })).toEqual([]);
  expect(
    judged({ every: 'P1D' }, { until: ago(1), gapAt: ago(2), lastDrill: { at: ago(3), restored: false } }),
  ).toEqual(['feed-gap', 'drill-failed']);
});

test('a database is offline unless its server is, or it is both suspended and stopped', () => {
  const offline = (health, state = 'active') =>
    kindsOf({ tenant: { ...tenant, state }, databases: [part(undefined, 0, health)] });
  expect(['stopped', 'faulty', 'missing'].flatMap((health) => offline(health))).toEqual(
    Array(3).fill('database-offline'),
  );
  expect([...offline('read-only'), ...offline('unreachable'), ...offline('stopped', 'suspended')]).toEqual([]);
});

test('a hundred days of hourly points stay bounded, and keep peaks, availability and growth', () => {
  let points = [];
  for (let hour = 100 * 24; hour >= 0; hour--) {
    const isNoon = ago(hour).includes('T12');
    points = withPoint(points, {
      at: ago(hour),
      ...size(10_000 - hour),
      running: isNoon ? 7 : 1,
      slow: 0,
      up: isNoon ? 0 : 1,
    });
  }
  expect(points.length).toBeLessThan(140);
  expect(points[0].at >= ago(90 * 24)).toBe(true);
  expect(points[10]).toMatchObject({ running: 7, up: expect.closeTo(23 / 24) });
  expect(growthPerDay(points)).toEqual(size(24));
  expect(growthPerDay(points.slice(-1))).toBeUndefined();
});

test('usage keeps the peak and the mean, and a name stays text in a spreadsheet', () => {
  const points = [size(10), size(30), {}, size(20)].map((sized, at) => ({
    at: ago(4 - at),
    ...sized,
    up: sized.nodes ? 1 : 0,
  }));
  const usage = points.reduce(
    (old, point) => withUsage(old, { target: '=1+1, Inc', plan: 'gold', price: 5 }, point),
    undefined,
  );
  expect(usageRow(usage)).toMatchObject({
    month: '2026-03',
    nodes: 20,
    peakNodes: 30,
    meanNodes: 20,
    availability: 0.75,
    samples: 4,
  });
  expect(usageCsvText([usageRow(usage)])).toContain(`2026-03,"'=1+1, Inc",gold,5,20,0,30,0,20,0,0.75,4,`);
});
